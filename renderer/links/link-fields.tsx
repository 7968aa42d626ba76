import { type ReactNode, useId } from 'react';
import {
  asList,
  asNumber,
  type Bound,
  defaultOf,
  type Entry,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  More,
  textOf,
  withKey,
} from '../forms/index.ts';
import { useQuery, useSchemas } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { Checkbox, FieldRow, Row } from '../ui/index.ts';
import { DtuFields } from './dtu-fields.tsx';
import { hasDtus, hasUrl, linkSchema, listens, THIS_PC } from './link-form.ts';
import styles from './links.module.css';
import { OpcuaFields } from './opcua-fields.tsx';
import { LoginFields, TlsFields } from './security-fields.tsx';
import { MoreSerialFields, SerialFields } from './serial-fields.tsx';

const EVERY_NETWORK = '0.0.0.0';
const IN_VIEW = 'id name kind url port path topic user passwordEnv tokenEnv dtu accept'.split(' ');

function oneOrMore(typed: string): unknown {
  const items = asList(typed);
  return items?.length === 1 ? items[0] : items;
}

/** The addresses that a device must be given to reach a link that listens. */
export function useOwnAddresses(link: Entry): string[] {
  const usual = defaultOf(linkSchema(useSchemas(), link), 'host');
  const host = textOf(link.host ?? usual);
  const own = useQuery('probe.ownAddresses', {}, { enabled: host === EVERY_NETWORK }).data;
  return own?.length ? own : [host];
}

function Reach({ entry, schema, onChange }: Bound): ReactNode {
  const name = useId();
  const choices = [
    [THIS_PC, t('This PC only'), t('For simulators and programs on this PC.')],
    [EVERY_NETWORK, t('The plant network'), t('For real devices. The firewall must let the port through.')],
  ] as const;
  return (
    <fieldset className={styles.reach}>
      <legend>{t('Who may connect')}</legend>
      {choices.map(([host, title, meaning]) => (
        <label key={host}>
          <input
            type="radio"
            name={name}
            checked={(entry.host ?? defaultOf(schema, 'host')) === host}
            onChange={() => onChange({ ...entry, host })}
          />
          <span>
            <strong>{title}</strong>
            <span className={styles.second}>{meaning}</span>
          </span>
        </label>
      ))}
    </fieldset>
  );
}

function Endpoint(link: Bound): ReactNode {
  const { entry, onChange } = link;
  const port = <EntryField {...link} setting="port" inputMode="numeric" parse={asNumber} label={t('Port')} />;
  if (entry.kind === 'serial') return <SerialFields {...link} />;
  if (hasUrl(entry)) {
    return (
      <EntryField
        {...link}
        mono
        setting="url"
        label={entry.kind === 'mqtt' ? t('Address of the broker') : t('Address of the server')}
        hint={entry.kind === 'mqtt' ? t('It begins with mqtt://, or with ws:// for MQTT over WebSocket.') : undefined}
        // Without the key it would be a link that listens.
        onChange={(changed) => onChange({ ...changed, url: changed.url ?? '' })}
      />
    );
  }
  if (!listens(entry)) {
    return (
      <FieldRow>
        <EntryField {...link} setting="host" label={t('Host')} hint={t("The device's name or IP address.")} />
        {port}
      </FieldRow>
    );
  }
  return (
    <>
      <Reach {...link} />
      <FieldRow>
        {port}
        {(entry.kind === 'http' || entry.kind === 'websocket') && (
          <EntryField {...link} mono setting="path" parse={oneOrMore} label={t('Path')} />
        )}
      </FieldRow>
      {entry.kind === 'http' && <Methods {...link} />}
    </>
  );
}

function Methods({ entry, schema, onChange }: Bound): ReactNode {
  const taken = [entry.methods ?? defaultOf(schema, 'methods')].flat();
  const set = (methods: unknown[]): void => onChange({ ...entry, methods });
  return (
    <Row>
      {schema?.methods?.choices?.map((method) => (
        <Checkbox
          key={method}
          label={t('Take {{method}} requests', { method })}
          checked={taken.includes(method)}
          disabled={taken.length === 1 && taken.includes(method)}
          onChange={(on) => set(on ? [...taken, method] : taken.filter((each) => each !== method))}
        />
      ))}
    </Row>
  );
}

function MoreMqttFields(link: Bound): ReactNode {
  return (
    <>
      <FieldRow>
        <EntryField {...link} mono setting="commandTopic" label={t('Topic for commands')} hint="plant/{device}/down" />
        <EntryField {...link} mono setting="replyTopic" label={t('Topic of replies')} />
        <EntryField {...link} mono setting="willTopic" label={t('Topic of last wills')} />
        <EntryField {...link} mono setting="willPayload" label={t('Payload of last wills')} />
      </FieldRow>
      {hasUrl(link.entry) && (
        <FieldRow>
          <EntryField {...link} setting="clientId" label={t('Client id')} hint={t('Optional.')} />
          <EntrySelect {...link} setting="qos" options={['0', '1']} parse={asNumber} label="QoS" />
        </FieldRow>
      )}
    </>
  );
}

/** The settings of any kind of link, but for its id, its name and what it accepts. */
export function LinkFields({ children, ...bound }: Bound & { children?: ReactNode }): ReactNode {
  const link = { ...bound, schema: linkSchema(useSchemas(), bound.entry) };
  const { entry, problems, onChange } = link;
  const kind = textOf(entry.kind);
  if (kind === 'opcua') return <OpcuaFields {...link} />;
  const web = ['http', 'websocket', 'mqtt'].includes(kind);
  const inView = listens(entry) ? IN_VIEW : [...IN_VIEW, kind === 'serial' ? 'baud' : 'host'];
  const otherHost = listens(entry) && ![THIS_PC, EVERY_NETWORK].includes(textOf(entry.host ?? THIS_PC));
  return (
    <>
      <Endpoint {...link} />
      {kind === 'mqtt' && (
        <EntryField
          {...link}
          mono
          setting="topic"
          parse={oneOrMore}
          label={t('Topics to read')}
          hint={t(
            'Such as plant/+/up, or plant/{device}/up where the topic names the device, or plant/{device}/{point} for one topic a value.',
          )}
        />
      )}
      {children}
      {web && <LoginFields {...link} />}
      {hasDtus(entry) && <DtuFields {...link} />}
      <More
        title={t('More settings of the link')}
        needed={otherHost || problems.some(({ path }) => !inView.includes(String(path[0])))}
      >
        {kind !== 'serial' && kind !== 'udp' && <TlsFields {...link} />}
        {kind === 'serial' && <MoreSerialFields {...link} />}
        {['tcp-client', 'tcp-server', 'udp', 'websocket'].includes(kind) && (
          <EntryCheckbox {...link} setting="echo" label={t('The serial server or DTU echoes what is sent')} />
        )}
        {kind === 'mqtt' && <MoreMqttFields {...link} />}
        {link.schema?.tokenParameter && (
          <EntryField
            {...link}
            mono
            setting="tokenParameter"
            label={t('Query parameter for the token')}
            hint={t('Optional.')}
          />
        )}
        {listens(entry) && (
          <FieldRow>
            <EntryField {...link} setting="host" label={t('Listen on')} />
            <EntryField
              {...link}
              setting="allow"
              parse={asList}
              label={t('Allow only')}
              hint={t('Addresses or subnets, such as 192.168.1.0/24.')}
            />
            <EntryField {...link} setting="deny" parse={asList} label={t('Deny')} />
          </FieldRow>
        )}
        <FieldRow>
          <EntryField {...link} setting="idle" label={t('Offline after silence of')} hint={t('Such as 30s or 5m.')} />
          {!web && (
            <EntryField
              {...link}
              setting="gap"
              label={t('Pause between requests')}
              hint={t('Such as 20ms, for slow devices.')}
            />
          )}
        </FieldRow>
        {!web && (
          <FieldRow>
            <EntryField
              {...link}
              setting="connectDelay"
              label={t('Pause after connecting')}
              hint={t('Such as 2s, for devices that are not ready at once.')}
            />
            {kind !== 'serial' && (
              <EntryField
                {...link}
                setting="baud"
                inputMode="numeric"
                parse={asNumber}
                label={t('Baud rate behind the serial server or DTU')}
                hint={t('Timeouts and pauses allow for a slow line.')}
              />
            )}
          </FieldRow>
        )}
        {!web && (
          <Checkbox
            label={t('DTUs are on this link')}
            checked={hasDtus(entry)}
            onChange={(on) => onChange(withKey(entry, 'dtu', on ? {} : undefined))}
          />
        )}
      </More>
    </>
  );
}
