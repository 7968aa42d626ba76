// Samples straight from a link: what the device sends by itself, or what it answers when it is asked.
import { Send } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { call, gatewayNow, useConnected, useHealth, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import {
  Button,
  Confirm,
  ErrorNotice,
  Notice,
  Progress,
  Row,
  Select,
  spacedHex,
  TextField,
  useAction,
} from '../../ui/index.ts';
import styles from './designer.module.css';
import { type Capture, changeDesign, designOf, UNNAMED } from './designs.ts';
import { isHeard, sameHost, samplesFrom } from './trace-samples.ts';

const ENOUGH = 8;
/** A click that is held up for longer on its way to the gateway sends nothing. */
const GOOD_FOR_MS = 15_000;

export function stopListening(): void {
  const { capture } = designOf(UNNAMED);
  if (capture?.listening) changeDesign(UNNAMED, { capture: { ...capture, listening: false } });
}

function Listening({ link }: { link: string }): ReactNode {
  const { data, error } = useQuery('trace.list', { link, direction: 'discarded', limit: 100 }, { every: 500 });
  const running = useHealth()?.links.find(({ id }) => id === link);
  useEffect(() => {
    const heard = data?.entries.filter(isHeard) ?? [];
    // Reads from two peers must not be joined.
    const own = heard.filter(({ peer }) => sameHost(peer, heard.at(-1)?.peer ?? ''));
    if (own.length > 0 && designOf(UNNAMED).capture?.listening) changeDesign(UNNAMED, { samples: samplesFrom(own) });
    if (own.length >= ENOUGH) stopListening();
  }, [data]);
  return (
    <>
      <Progress
        label={t('Listening on {{link}}. Make the device send, or ask it below.', { link })}
        onCancel={stopListening}
      />
      {running?.detail && <Notice tone="warning">{running.detail}</Notice>}
      <ErrorNotice error={error} />
    </>
  );
}

function Asking({ capture }: { capture: Capture }): ReactNode {
  const { link } = capture;
  const [typed, setTyped] = useState('');
  const [notation, setNotation] = useState<'hex' | 'text'>('hex');
  const [asked, setAsked] = useState<{ peer: string; hex: string }>();
  const [outcome, setOutcome] = useState<string>();
  const connected = useConnected();
  const prepare = useAction(async () => {
    setOutcome(undefined);
    const { hex } = await call('raw.compose', { typed, notation });
    const [only, ...others] = (await call('raw.connections', {})).filter((one) => one.link === link);
    if (!only) throw new Error(t('Nothing is connected on {{link}} yet.', { link }));
    if (others.length > 0)
      throw new Error(t('Several peers are connected. Send raw bytes from the trace, where you can choose one.'));
    setAsked({ peer: only.peer, hex });
  });
  async function send({ peer, hex }: NonNullable<typeof asked>): Promise<void> {
    const notAfter = new Date(gatewayNow() + GOOD_FOR_MS).toISOString();
    const result = await call('raw.send', { link, peer, hex, wait: '2s', notAfter }).catch(() => undefined);
    if (!result) return setOutcome(t('It may have been sent. Look at the trace before you send it again.'));
    if (result.outcome !== 'sent') return setOutcome(`${t('Not sent')}: ${result.reason}`);
    const answer = result.heard.map((read) => read.hex).join('');
    // The line's echo alone is no answer.
    if (answer === '' || answer === hex) return setOutcome(t('The device does not answer'));
    const { samples, capture: now } = designOf(UNNAMED);
    const earlier = now?.request === hex && samples.notation === 'hex' ? [samples.typed] : [];
    changeDesign(UNNAMED, {
      capture: { link, listening: false, request: hex },
      samples: { link, notation: 'hex', typed: [...earlier, spacedHex(answer)].join('\n') },
    });
  }
  return (
    <>
      <div className={styles.asking}>
        <TextField
          mono
          label={t('A request from its manual')}
          placeholder={notation === 'hex' ? 'DD A5 03 00 FF FD 77' : '#01T\\r'}
          value={typed}
          onChange={setTyped}
        />
        <Select
          hideLabel
          label={t('The request is written as')}
          value={notation}
          options={[
            { value: 'hex', label: t('Hex') },
            { value: 'text', label: t('Text') },
          ]}
          onChange={(chosen) => setNotation(chosen as typeof notation)}
        />
        <Button
          icon={Send}
          busy={prepare.busy}
          disabled={!connected || typed.trim() === ''}
          onClick={() => prepare.run()}
        >
          {t('Send…')}
        </Button>
      </div>
      <ErrorNotice error={prepare.error} />
      {outcome && <Notice tone="warning">{outcome}</Notice>}
      {asked && (
        <Confirm
          title={t('Send these bytes to {{peer}} on {{link}}?', { peer: asked.peer, link })}
          description={t('They are written once, exactly as shown, and recorded in the audit journal.')}
          confirmLabel={t('Send the request')}
          onConfirm={() => send(asked)}
          onClose={() => setAsked(undefined)}
        >
          <code>{spacedHex(asked.hex)}</code>
        </Confirm>
      )}
    </>
  );
}

export function CapturePanel({ capture }: { capture: Capture }): ReactNode {
  const { link, listening } = capture;
  return (
    <>
      {listening ? (
        <Listening link={link} />
      ) : (
        <Row>
          <Button onClick={() => changeDesign(UNNAMED, { capture: { link, listening: true } })}>
            {t('Listen on {{link}} again', { link })}
          </Button>
        </Row>
      )}
      <Asking capture={capture} />
    </>
  );
}
