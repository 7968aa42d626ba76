import type { ReactNode } from 'react';
import {
  asList,
  asNumber,
  type Bound,
  type Entry,
  EntryField,
  EntrySelect,
  nested,
  withKey,
} from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { Checkbox, FieldRow, PageBody, Panel, Scroller, Status, spacedHex } from '../../ui/index.ts';
import styles from './designer.module.css';
import { formatOptions, orderOptions } from './field-form.tsx';
import { isText, textOfHex } from './kinds.ts';
import { asMap, mapText } from './parsing.ts';
import { isPolled } from './paths.ts';

const NEEDED: Readonly<Record<string, Entry>> = { fixed: { length: 8 }, delimiter: { delimiters: ['0d'] } };

interface FramingFormProps {
  readonly bound: Bound;
  readonly frames: readonly { readonly hex: string; readonly problem?: string | undefined }[];
}

export function FramingForm({ bound, frames }: FramingFormProps): ReactNode {
  const { entry: model } = bound;
  const spelled = typeof model.framing === 'string' ? { ...model, framing: { kind: model.framing } } : model;
  const framing = nested({ ...bound, entry: spelled }, 'framing');
  const { kind } = framing.entry;
  const number = (setting: string, label: string, placeholder?: string): ReactNode => (
    <EntryField {...framing} {...{ setting, label, placeholder }} parse={asNumber} />
  );
  const ownList = (key: string, shared: string, label: string): ReactNode => (
    <Checkbox
      label={label}
      checked={key in model}
      onChange={(on) => bound.onChange(withKey(model, key, on ? (model[shared] ?? []) : undefined))}
    />
  );
  return (
    <PageBody>
      <Panel title={t('Where a frame ends')}>
        <FieldRow>
          <EntrySelect
            {...framing}
            setting="kind"
            label={t('Framing')}
            options={[
              { value: 'length', label: t('A length field') },
              { value: 'fixed', label: t('Always the same length') },
              { value: 'line', label: t('Lines of text') },
              { value: 'delimiter', label: t('An ending') },
              { value: 'silence', label: t('A pause on the line') },
              { value: 'datagram', label: t('One in each datagram or message') },
            ]}
            onChange={(next) =>
              framing.onChange(
                withKey(
                  { kind: next.kind, ...NEEDED[String(next.kind)] },
                  'max',
                  next.kind === 'fixed' ? undefined : next.max,
                ),
              )
            }
          />
          {kind === 'fixed' ? number('length', t('Length')) : number('max', t('Longest frame, in bytes'))}
          {kind === 'delimiter' && (
            <EntryField {...framing} mono setting="delimiters" label={t('Ending, in hex')} parse={asList} />
          )}
          {kind === 'silence' && (
            <EntryField {...framing} setting="gap" label={t('Shortest pause')} placeholder="50ms" />
          )}
        </FieldRow>
        {kind === 'length' && (
          <>
            <FieldRow>
              {number('offset', t('Its first byte'), '0')}
              {number('size', t('Its size'), '2')}
              <EntrySelect {...framing} setting="order" label={t('Byte order')} usual="big" options={orderOptions()} />
              {number('adjust', t('Correction'), '0')}
            </FieldRow>
            <p className="muted">{t('Selecting bytes of a sample and calling them Length fills these in.')}</p>
          </>
        )}
      </Panel>
      <Panel title={t('How values are written')}>
        <FieldRow>
          <EntrySelect {...bound} setting="format" label={t('Written as')} usual="binary" options={formatOptions()} />
          <EntrySelect
            {...bound}
            setting="order"
            label={t('Usual byte order')}
            usual="big"
            options={[...orderOptions(), 'CDAB', 'BADC']}
          />
          {(isText(model) || 'separator' in model) && (
            <EntryField
              {...bound}
              mono
              setting="separator"
              label={t('Between fields')}
              parse={(typed) => typed || undefined}
            />
          )}
          <EntryField {...bound} setting="encoding" label={t('Text encoding')} placeholder="utf8" />
        </FieldRow>
      </Panel>
      <Panel title={t('Changes on the wire')}>
        <FieldRow>
          <EntryField
            {...bound}
            mono
            setting="escape"
            label={t('Escaped bytes')}
            hint={t('Such as 7e = 7d02, 7d = 7d01')}
            parse={asMap}
            format={mapText}
          />
          <EntryField
            {...bound}
            mono
            setting="bodyOffset"
            label={t('Added to each byte of a message')}
            hint={t('Such as 0x33')}
            parse={asNumber}
          />
          <EntryField
            {...bound}
            mono
            setting="preamble"
            label={t('Sent before each frame')}
            hint={t('Such as fefefefe')}
          />
        </FieldRow>
      </Panel>
      <Panel title={t('The gateway’s frames')}>
        {ownList('sendHeader', 'header', t('They have a header of their own'))}
        {ownList('sendTrailer', 'trailer', t('They have a trailer of their own, and get no line end'))}
        {(isPolled(model) || 'station' in model) && (
          <FieldRow>
            <EntryField
              {...bound}
              setting="station"
              label={t('Usual station')}
              hint={t('For devices that give none.')}
            />
          </FieldRow>
        )}
      </Panel>
      {frames.length > 0 && (
        <Panel title={t('The samples, as they are cut')}>
          <Scroller className={styles.cut}>
            {frames.map(({ hex, problem }, index) => (
              <div key={index}>
                <pre>{isText(model) ? textOfHex(hex) : spacedHex(hex)}</pre>
                {problem && <Status tone="warning">{problem}</Status>}
              </div>
            ))}
          </Scroller>
        </Panel>
      )}
    </PageBody>
  );
}
