// The settings of a json model: where things are in a message, binary payloads, and requests.
import { Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import {
  asNumber,
  type Bound,
  type Entry,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  freeName,
  listAt,
  More,
  nested,
  schemaAt,
  within,
  withKey,
} from '../forms/index.ts';
import { useQuery, useSchemas } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { Button, FieldRow, IconButton, Row, Select, Stack } from '../ui/index.ts';
import styles from './models.module.css';

const LAYOUT_KEYS = ['order', 'header', 'trailer', 'reports'];

interface ListProps extends Bound {
  readonly setting: string;
  readonly addLabel: string;
  readonly fresh: Entry;
  removeLabel(number: number): string;
  children(item: Bound, number: number): ReactNode;
}

function EntryList({ entry, problems, schema, onChange, setting, children, ...words }: ListProps): ReactNode {
  const items = listAt(entry, setting);
  const set = (list: readonly Entry[]): void => onChange(withKey(entry, setting, list.length > 0 ? list : undefined));
  return (
    <>
      {items.map((item, index) => {
        const number = index + 1;
        const bound = {
          entry: item,
          problems: within(problems, setting, index),
          schema: schemaAt(schema, setting),
          onChange: (changed: Entry) => set(items.map((each, at) => (at === index ? changed : each))),
        };
        return (
          <div key={number} className={styles.item}>
            <Stack>{children(bound, number)}</Stack>
            <IconButton
              icon={Trash2}
              label={words.removeLabel(number)}
              onClick={() => set(items.filter((_, at) => at !== index))}
            />
          </div>
        );
      })}
      <Row>
        <Button small icon={Plus} onClick={() => set([...items, words.fresh])}>
          {words.addLabel}
        </Button>
      </Row>
    </>
  );
}

/** A whole layout is designed as a frames model, and copied from there. */
function CopiedLayout({ entry, onChange }: Bound): ReactNode {
  const models = (useQuery('site.get', {}).data?.site.models ?? []).filter(({ protocol }) => protocol === 'frames');
  const copied = entry.reports !== undefined;
  function copy(id: string): void {
    const model = models.find((each) => String(each.id) === id);
    onChange(LAYOUT_KEYS.reduce((made, key) => withKey(made, key, model?.[key]), withKey(entry, 'fields', undefined)));
  }
  return (
    (copied || models.length > 0) && (
      <Select
        label={t('Layout')}
        value={copied ? '.' : ''}
        options={[
          { value: '', label: t('The fields below') },
          ...(copied ? [{ value: '.', label: t('A copy of a frames model') }] : []),
          ...models.map(({ id }) => ({ value: String(id), label: t('Copy {{name}}', { name: String(id) }) })),
        ]}
        onChange={copy}
      />
    )
  );
}

function Layout({ number, ...layout }: Bound & { number: number }): ReactNode {
  const when = nested(layout, 'when');
  return (
    <>
      <EntryField {...layout} mono setting="path" label={t('Path of payload {{number}}', { number })} />
      <FieldRow>
        <EntrySelect {...layout} setting="encoding" label={t('Encoding')} />
        <EntrySelect {...layout} setting="order" usual="big" label={t('Byte order')} />
      </FieldRow>
      <FieldRow>
        <EntryField {...when} mono setting="path" label={t('Only when this path')} placeholder="fPort" />
        <EntryField {...when} setting="value" label={t('Has this value')} />
        <CopiedLayout {...layout} />
      </FieldRow>
      {layout.entry.reports === undefined && (
        <EntryList
          {...layout}
          setting="fields"
          fresh={{ type: 'uint16' }}
          addLabel={t('Add a field')}
          removeLabel={(row) => t('Remove field {{row}}', { row })}
        >
          {(field, row) => (
            <>
              <FieldRow>
                <EntryField {...field} setting="name" label={t('Field {{row}}', { row })} />
                <EntrySelect {...field} setting="type" label={t('Type')} />
              </FieldRow>
              <FieldRow>
                {/^(string|bytes|bcd)$/.test(String(field.entry.type)) && (
                  <EntryField {...field} setting="length" parse={asNumber} label={t('Bytes')} />
                )}
                <EntryField {...field} setting="scale" parse={asNumber} label={t('Scale')} />
                <EntryField {...field} setting="unit" label={t('Unit')} />
              </FieldRow>
            </>
          )}
        </EntryList>
      )}
    </>
  );
}

export function JsonSettings(bound: Bound): ReactNode {
  const model = { ...bound, schema: useSchemas()?.reportingModels.json };
  const [paths, time, heartbeat] = [nested(model, 'paths'), nested(model, 'time'), nested(model, 'heartbeat')];
  const needed = (...keys: string[]): boolean =>
    keys.some((key) => {
      const steps = key.split('.');
      const value = steps.reduce<unknown>((inner, step) => (inner as Entry | undefined)?.[step], model.entry);
      return value !== undefined || within(model.problems, ...steps).length > 0;
    });
  const path = (setting: string, label: string, hint?: string): ReactNode => (
    <EntryField {...paths} mono setting={setting} label={label} hint={hint} />
  );
  return (
    <>
      <FieldRow>
        {path('device', t('Path of the id'))}
        <EntryField {...paths} mono setting="time" placeholder="at, ts" label={t('Path of the time')} />
      </FieldRow>
      <More title={t("The device's time")} needed={needed('time')}>
        <FieldRow>
          <EntryField
            {...time}
            setting="zone"
            label={t('Its time zone')}
            hint={t('For times that name none, such as Asia/Shanghai.')}
          />
          <EntryField {...time} mono setting="pattern" label={t('Pattern of the time')} hint="YYYYMMDDhhmmss" />
          <EntrySelect
            {...time}
            setting="clock"
            label={t('Clock to use')}
            labels={{ device: t("The device's"), gateway: t("The gateway's") }}
          />
        </FieldRow>
      </More>
      <More
        title={t('Lists and several devices in one message')}
        needed={needed('paths.batch', 'paths.devices', 'paths.point', 'paths.quality')}
      >
        <FieldRow>
          {path('values', t('Path of the values'))}
          {path('batch', t('Path of the list'))}
          {path('devices', t('Object with ids as keys'), t('$ is the whole message.'))}
        </FieldRow>
        <FieldRow>
          {path('point', t("An entry's name"), t('Where each entry holds one value.'))}
          {path('value', t("An entry's value"))}
        </FieldRow>
        <FieldRow>
          {path('quality', t("An entry's quality"))}
          <EntryField {...model} setting="goodValue" label={t('Quality that means good')} />
        </FieldRow>
      </More>
      <More title={t('Binary payloads in base64 or hex')} needed={needed('frames')}>
        <EntryList
          {...model}
          setting="frames"
          fresh={{ path: 'data', fields: [{ type: 'uint16' }] }}
          addLabel={t('Add a payload')}
          removeLabel={(number) => t('Remove payload {{number}}', { number })}
        >
          {(layout, number) => <Layout {...layout} number={number} />}
        </EntryList>
      </More>
      <More title={t('Requests, for a device that must be asked')} needed={needed('requests')}>
        <EntryList
          {...model}
          setting="requests"
          fresh={{
            name: freeName(
              'read',
              listAt(model.entry, 'requests').map(({ name }) => name),
            ),
          }}
          addLabel={t('Add a request')}
          removeLabel={(number) => t('Remove request {{number}}', { number })}
        >
          {(request, number) => (
            <>
              <FieldRow>
                <EntryField {...request} setting="name" label={t('Request {{number}}', { number })} />
                <EntryField
                  {...request}
                  mono
                  setting="url"
                  label={t('Path on the server')}
                  placeholder={t("the link's")}
                />
                <EntryField {...request} setting="every" label={t('Its own period')} />
              </FieldRow>
              <EntryField {...request} mono setting="json" label={t('JSON to post')} hint={t('Optional.')} />
            </>
          )}
        </EntryList>
      </More>
      <More title={t('Replies and heartbeats')} needed={needed('heartbeat', 'okValue', 'paths.ok', 'paths.replyTo')}>
        <FieldRow>
          {path('replyTo', t("A reply's command number"))}
          {path('error', t("A reply's error"))}
        </FieldRow>
        <FieldRow>
          {path('ok', t("A reply's result"))}
          <EntryField {...model} setting="okValue" label={t('Result that means done')} hint={t('* is any result.')} />
        </FieldRow>
        <FieldRow>
          <EntryField {...heartbeat} mono setting="path" label={t('Path that marks a heartbeat')} />
          <EntryField {...heartbeat} setting="value" label={t('Its value in a heartbeat')} />
        </FieldRow>
        <EntryCheckbox {...model} setting="acknowledge" label={t('Acknowledge each report')} />
      </More>
    </>
  );
}
