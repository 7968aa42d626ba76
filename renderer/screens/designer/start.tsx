import { ArrowRight, ScanSearch } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Entry } from '../../forms/index.ts';
import { call, type OutputOf, useTypedQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { href } from '../../shell/index.ts';
import {
  Badge,
  Button,
  Checkbox,
  EmptyState,
  ErrorNotice,
  LinkButton,
  PageBody,
  PageHeader,
  Panel,
  Row,
  Scroller,
  Select,
  Spacer,
  spacedHex,
  useAction,
} from '../../ui/index.ts';
import { CapturePanel, stopListening } from './capture.tsx';
import styles from './designer.module.css';
import { type Capture, changeDesign, type Samples, UNNAMED } from './designs.ts';
import { orderOptions } from './field-form.tsx';
import { textOfHex } from './kinds.ts';
import { SampleInput } from './sample-input.tsx';

type Suggestion = OutputOf<'designer.suggest'>['suggestions'][number];

const escaped = (text: string): string => text.replaceAll('\\', '\\\\').replaceAll('\r', '\\r').replaceAll('\n', '\\n');

/** With a header and trailer of its own, both empty, the request goes out exactly as it was tried. */
const polledBy = (hex: string): Entry => ({
  ...{ sendHeader: [], sendTrailer: [] },
  requests: [{ name: 'read', fields: [{ hex }], reply: { fields: [] } }],
});

function begin(envelope: Entry, samples: Samples, request?: string): void {
  const messages = request ? polledBy(request) : { reports: [{ name: 'report', fields: [] }] };
  const entry = { protocol: 'frames', ...envelope, ...messages };
  stopListening();
  changeDesign(UNNAMED, { samples, draft: { entry, base: undefined, earlier: [] } });
}

export function Start({ samples, capture }: { samples: Samples; capture: Capture | undefined }): ReactNode {
  const { data, error, fresh } = useTypedQuery('designer.suggest', {
    typed: samples.typed,
    notation: samples.notation,
  });
  const suggestions = error ? [] : (data?.suggestions ?? []);
  return (
    <>
      <PageHeader
        title={t('Frame designer')}
        detail={t('Teach the gateway a device’s own protocol, from frames that it sent.')}
        actions={<LinkButton href={href('models')}>{t('Open a saved model')}</LinkButton>}
      />
      <PageBody>
        <div className={styles.start}>
          <Panel title={t('1. Give it samples')}>
            {capture ? (
              <CapturePanel capture={capture} />
            ) : (
              <p className="muted">
                {t('To capture frames from the device itself, begin here:')}{' '}
                <a href={href('connect')}>{t('Connect a device')}</a>
              </p>
            )}
            <SampleInput
              samples={samples}
              error={error}
              hidePeers={!!capture}
              onChange={(given) => {
                stopListening();
                changeDesign(UNNAMED, { samples: given });
              }}
            />
          </Panel>
          <Panel title={t('2. Say where a frame ends')}>
            {suggestions.length > 0 ? (
              <Suggestions
                key={JSON.stringify(data?.samples)}
                {...{ suggestions, samples, fresh }}
                request={capture?.request}
              />
            ) : (
              <EmptyState
                icon={ScanSearch}
                title={t('Suggestions appear here')}
                action={
                  <Button
                    onClick={() => begin({ framing: { kind: 'silence' } }, error ? { ...samples, typed: '' } : samples)}
                  >
                    {t('Go on without samples')}
                  </Button>
                }
              >
                {t('The samples are searched for a length field, an ending, markers and a checksum.')}
              </EmptyState>
            )}
          </Panel>
        </div>
      </PageBody>
    </>
  );
}

function framingWords({ framing }: Suggestion): [title: string, detail: string] {
  switch (framing.kind) {
    case 'length': {
      const { offset, size, order, adjust } = framing;
      const where =
        size === 1
          ? t('Byte {{first}}', { first: offset })
          : t('Bytes {{first}}–{{last}}', { first: offset, last: offset + size - 1 });
      const counts =
        adjust === 0
          ? t('counts all that follows')
          : adjust === -offset - size
            ? t('counts the whole frame')
            : t('correction {{adjust}}', { adjust });
      const first = size > 1 && (order === 'big' ? t('High byte first') : t('Low byte first'));
      return [t('A length field'), [where, first, counts].filter(Boolean).join(' · ')];
    }
    case 'fixed':
      return [t('Always the same length'), t('{{count, number}} bytes', { count: framing.length })];
    case 'delimiter':
      return [t('An ending'), spacedHex(framing.delimiters[0] ?? '')];
    case 'line':
      return [t('Lines of text'), t('Each ends with LF or CR LF')];
    case 'silence':
      return [t('A pause on the line'), t('Reliable only on a serial line')];
  }
}

const surenessWords = (): Record<Suggestion['sureness'], string> => ({
  sure: t('Sure'),
  likely: t('Likely'),
  guess: t('A guess'),
});

interface Choosing {
  readonly samples: Samples;
  readonly fresh: boolean;
  /** The samples are answers to it. */
  readonly request: string | undefined;
}

function Suggestions({ suggestions, ...rest }: Choosing & { suggestions: readonly Suggestion[] }): ReactNode {
  const [index, setIndex] = useState(0);
  const chosen = suggestions[index];
  return (
    // More samples would bring new suggestions, and undo what is being chosen.
    <div className={styles.suggestions} onFocusCapture={stopListening}>
      <div role="radiogroup" aria-label={t('Framing')} className={styles.choices}>
        {suggestions.map((suggestion, at) => {
          const [title, detail] = framingWords(suggestion);
          return (
            <label key={title + detail} className={styles.choice}>
              <input type="radio" name="framing" checked={at === index} onChange={() => setIndex(at)} />
              <strong>{title}</strong>
              <span className="muted truncate">{detail}</span>
              <Spacer />
              <Badge tone={suggestion.sureness === 'guess' ? 'neutral' : 'info'}>
                {surenessWords()[suggestion.sureness]}
              </Badge>
            </label>
          );
        })}
      </div>
      {chosen && <Details key={index} chosen={chosen} {...rest} />}
    </div>
  );
}

function Details({ chosen, samples, fresh, request }: Choosing & { chosen: Suggestion }): ReactNode {
  const { framing, frames, checksums, text, separator, start, end, leftOver } = chosen;
  const [summed, setSummed] = useState(checksums[0] && checksums[0].sureness !== 'guess' ? '0' : '');
  const [marked, setMarked] = useState({ start: !!start?.usual, end: !!end?.usual });
  const [order, setOrder] = useState<string>(chosen.order);
  const [polls, setPolls] = useState(true);
  const checksum = summed === '' ? undefined : checksums[Number(summed)];
  const shown = (hex: string): string => (text ? textOfHex(hex).trimEnd() : spacedHex(hex));
  const go = useAction(async () => {
    const markers = { start: marked.start ? start?.hex : undefined, end: marked.end ? end?.hex : undefined };
    const choice = {
      framing,
      sample: frames[0] ?? '',
      text,
      separator,
      checksum,
      ...markers,
      order: order as Suggestion['order'],
    };
    const { envelope } = await call('designer.envelope', choice);
    const lines = frames.map((hex) => (text ? escaped(textOfHex(hex)) : spacedHex(hex)));
    begin(
      envelope,
      { ...samples, notation: text ? 'text' : 'hex', typed: lines.join('\n') },
      polls ? request : undefined,
    );
  });
  return (
    <>
      <p>
        {t('That cuts the samples into {{count, number}} frames:', { count: frames.length })}{' '}
        {leftOver > 0 && <span className="muted">{t('Bytes left over: {{count, number}}', { count: leftOver })}</span>}
      </p>
      <Scroller className={styles.cut}>
        <pre>{frames.map(shown).join('\n')}</pre>
      </Scroller>
      <Select
        label={t('Checksum')}
        value={summed}
        hint={checksums.length === 0 && t('None of the usual sums and CRCs fits all of these frames.')}
        options={[
          { value: '', label: t('None') },
          ...checksums.map(({ algorithm, from, sureness }, at) => ({
            value: String(at),
            label: `${t('{{algorithm}}, from byte {{from}}', { algorithm, from })} · ${surenessWords()[sureness]}`,
          })),
        ]}
        onChange={setSummed}
      />
      {!text && (
        <Select label={t('Byte order of the values')} value={order} options={orderOptions()} onChange={setOrder} />
      )}
      {request && (
        <Checkbox
          label={t('Poll it with {{bytes}}, which changes nothing in the device', { bytes: spacedHex(request, 16) })}
          checked={polls}
          onChange={setPolls}
        />
      )}
      {start && (
        <Checkbox
          label={t('Every frame of every such device starts with {{bytes}}', { bytes: shown(start.hex) })}
          checked={marked.start}
          onChange={(on) => setMarked({ ...marked, start: on })}
        />
      )}
      {end && !checksum && (
        <Checkbox
          label={t('Every frame of every such device ends with {{bytes}}', { bytes: shown(end.hex) })}
          checked={marked.end}
          onChange={(on) => setMarked({ ...marked, end: on })}
        />
      )}
      <ErrorNotice error={go.error} />
      <Row>
        <span className="muted">{t('All of this can be changed later.')}</span>
        <Spacer />
        <Button variant="primary" icon={ArrowRight} busy={go.busy || !fresh} onClick={() => go.run()}>
          {t('Go on to name the bytes')}
        </Button>
      </Row>
    </>
  );
}
