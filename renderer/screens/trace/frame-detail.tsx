import { Copy, X } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { deviceLabel, type TraceEntry } from '../../gateway/index.ts';
import { formatDuration, formatTime, t } from '../../i18n/index.ts';
import { href, Slot } from '../../shell/index.ts';
import { Button, Facts, HexView, IconButton, Notice, Scroller, Spacer, spacedHex } from '../../ui/index.ts';
import { fieldAt } from './frames.ts';
import type { FrameNames } from './names.ts';
import styles from './trace.module.css';
import { Direction, ExchangeEnd, purposeOf } from './words.tsx';

interface FrameDetailProps {
  readonly frame: TraceEntry;
  readonly frames: readonly TraceEntry[];
  readonly names: FrameNames;
  onSelect(frame: TraceEntry | undefined): void;
}

export function FrameDetail({ frame, frames, names, onSelect }: FrameDetailProps): ReactNode {
  const { exchange } = frame;
  const partner =
    exchange &&
    frames.find((other) => other.exchange?.id === exchange.id && other.seq !== frame.seq && other.direction !== 'note');
  return (
    <section aria-label={t('Selected frame')} className={styles.detail}>
      <div className={styles.detailHeader}>
        <Direction direction={frame.direction} />
        <h2 className="truncate">{frame.summary}</h2>
        <Spacer />
        <Slot name="frameAction" props={{ frame, frames }} />
        {partner && (
          <Button small onClick={() => onSelect(partner)}>
            {partner.direction === 'out' ? t('Show the request') : t('Show the reply')}
          </Button>
        )}
        {frame.hex && navigator.clipboard && (
          <Button small icon={Copy} onClick={() => navigator.clipboard.writeText(spacedHex(frame.hex))}>
            {t('Copy hex')}
          </Button>
        )}
        <IconButton small icon={X} label={t('Close the frame')} onClick={() => onSelect(undefined)} />
      </div>
      <div className={styles.detailBody}>
        <Decoded key={frame.seq} frame={frame} names={names} />
        <Scroller className={styles.pane}>
          <Facts
            facts={[
              [t('Time'), `${formatTime(frame.at, 'day')} ${formatTime(frame.at, 'millisecond')}`],
              [
                t('Device'),
                frame.device && (
                  <a key="device" href={href(['devices', frame.device])}>
                    {deviceLabel({ id: frame.device, name: names.device(frame.device) })}
                  </a>
                ),
              ],
              [t('Link'), deviceLabel({ id: frame.link, name: names.link(frame.link) })],
              [t('Peer'), frame.peer],
              [t('Length'), frame.length > 0 && t('{{count, number}} bytes', { count: frame.length })],
            ]}
          />
          {exchange && (
            <ol aria-label={t('Exchange')} className={styles.life}>
              <li>{t('{{purpose}} queued', { purpose: purposeOf(exchange) })}</li>
              {exchange.state !== 'not-sent' && (
                <li>{t('Sent after {{time}}', { time: formatDuration(exchange.queuedMs) })}</li>
              )}
              <li>
                <ExchangeEnd exchange={exchange} />
              </li>
            </ol>
          )}
        </Scroller>
      </div>
    </section>
  );
}

/** Bytes beside fields. Pointing at either, or focusing a field, lights both. */
function Decoded({ frame, names }: Pick<FrameDetailProps, 'frame' | 'names'>): ReactNode {
  const { hex, length, fields, reason, summary, direction } = frame;
  const [lit, setLit] = useState<number>();
  const list = useRef<HTMLUListElement>(null);
  useEffect(() => {
    if (lit !== undefined) list.current?.children[lit]?.scrollIntoView({ block: 'nearest' });
  }, [lit]);
  return (
    <>
      <Scroller className={styles.pane}>
        {direction === 'note' && <p>{summary}</p>}
        {reason && (
          <Notice tone="warning" title={t('Why it was discarded')}>
            {reason}
          </Notice>
        )}
        {hex && (
          <HexView
            label={t('Bytes')}
            hex={hex}
            ranges={fields}
            lit={fields[lit ?? -1]}
            onPoint={(offset) => setLit(offset === undefined ? undefined : fieldAt(fields, offset))}
          />
        )}
        {frame.points && (
          <section aria-label={t('Points')}>
            <Facts facts={names.points(frame)} />
          </section>
        )}
        {hex.length < length * 2 && (
          <p className="muted">{t('Only the first {{count, number}} bytes were kept.', { count: hex.length / 2 })}</p>
        )}
      </Scroller>
      <ul ref={list} aria-label={t('Fields')} className={styles.fields} onPointerLeave={() => setLit(undefined)}>
        {fields.map(({ name, value, start, end }, index) => (
          <li key={index}>
            <button
              type="button"
              data-lit={lit === index || undefined}
              onPointerMove={() => setLit(index)}
              onFocus={() => setLit(index)}
              onBlur={() => setLit(undefined)}
            >
              <span className={styles.offsets}>{end - start > 1 ? `${start}–${end - 1}` : start}</span>
              <span>{names.field(frame, name)}</span>
              <strong>{value}</strong>
            </button>
          </li>
        ))}
        {fields.length === 0 && <li className={styles.noFields}>{t('No fields were decoded.')}</li>}
      </ul>
    </>
  );
}
