import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import {
  asList,
  asNumber,
  type Bound,
  type Entry,
  EntryCheckbox,
  EntryField,
  EntrySelect,
  freeName,
  listAt,
  textOf,
  within,
  withKey,
} from '../../forms/index.ts';
import { useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, FieldRow, IconButton, type Option } from '../../ui/index.ts';
import styles from './designer.module.css';
import { isText, kindOf, SIZED_BY_LENGTH, sizeOf } from './kinds.ts';
import { entriesAt, isSent, messageAt, namesIn, type Path, withValue } from './paths.ts';

/** For a setting that says what kind a field is, or that others refer to: it stays while it is being retyped. */
export const kept = (typed: string): string => typed.trim();
const keptNumber = (typed: string): unknown => asNumber(typed) ?? '';

function asLabels(typed: string): Entry | undefined {
  const pairs = asList(typed)?.map((pair) => pair.split(/[=:：](.*)/, 2).map(kept));
  return pairs && Object.fromEntries(pairs.map(([value, word = '']) => [value, word]));
}

const labelsText = (labels: unknown): string =>
  Object.entries(labels ?? {})
    .map(([value, word]) => `${value} = ${word}`)
    .join(', ');

function typeOption(type: string): Option {
  const count = sizeOf({ type });
  const words: Record<string, string> = {
    int: t('Signed'),
    uint: t('Unsigned'),
    float: t('Floating point'),
    bcd: t('Decimal digits'),
    bool: t('True or false'),
    string: t('Text'),
    bytes: t('Bytes'),
  };
  const size = count === undefined ? '' : `, ${t('{{count, number}} bytes', { count })}`;
  return { value: type, label: `${words[type.replace(/\d+$/, '')]}${size} (${type})` };
}

export const orderOptions = (): Option[] => [
  { value: 'big', label: t('High byte first') },
  { value: 'little', label: t('Low byte first') },
];

interface FieldFormProps {
  readonly bound: Bound;
  readonly model: Entry;
  readonly message: Path;
  readonly path: Path;
}

function Notation({ bound, model }: FieldFormProps): ReactNode {
  const types = useQuery('designer.choices', {}).data?.types ?? [];
  const { entry: field, onChange } = bound;
  const text = isText(model);
  const sized = text || SIZED_BY_LENGTH.includes(String(field.type));
  // Those that fit the same bytes come first.
  const fit = (type: string): number => Number(sizeOf({ type }) === sizeOf(field) || SIZED_BY_LENGTH.includes(type));
  const retyped = (next: Entry): Entry =>
    text ? next : withKey(next, 'length', SIZED_BY_LENGTH.includes(String(next.type)) ? sizeOf(field) : undefined);
  return (
    <>
      <EntrySelect
        {...bound}
        setting="type"
        label={t('Type')}
        options={[
          ...(text ? [{ value: '', label: t('The usual one') }] : []),
          ...[...types].sort((a, b) => fit(b) - fit(a)).map(typeOption),
        ]}
        onChange={(next) => onChange(retyped(next))}
      />
      {sized && (
        <EntryField
          {...bound}
          setting="length"
          label={t('Length')}
          parse={asNumber}
          hint={text && t('Empty: up to the next separator or marker.')}
        />
      )}
      {model.format !== 'text' && sizeOf(field) !== 1 && !/string|bytes/.test(String(field.type)) && (
        <EntrySelect
          {...bound}
          setting="order"
          label={t('Byte order')}
          usual={String(model.order ?? 'big')}
          options={[...orderOptions(), 'CDAB', 'BADC']}
        />
      )}
    </>
  );
}

function Meaning({ bound, sent }: { bound: Bound; sent: boolean }): ReactNode {
  return (
    <>
      <FieldRow>
        <EntryField {...bound} setting="scale" label={t('Scale')} placeholder="1" parse={asNumber} />
        <EntryField {...bound} setting="offset" label={t('Offset')} placeholder="0" parse={asNumber} />
        <EntryField {...bound} setting="unit" label={t('Unit')} />
        {!sent && <EntryField {...bound} setting="label" label={t('Label')} />}
      </FieldRow>
      {sent && (
        <FieldRow>
          <EntryField {...bound} setting="min" label={t('Least')} parse={asNumber} />
          <EntryField {...bound} setting="max" label={t('Most')} parse={asNumber} />
          <EntryField {...bound} setting="default" label={t('Default')} parse={asNumber} />
        </FieldRow>
      )}
      <Labels bound={bound} />
      {!sent && <EntryField {...bound} setting="invalid" label={t('Raw value that means “no reading”')} />}
    </>
  );
}

function Labels({ bound }: { bound: Bound }): ReactNode {
  return (
    <EntryField
      {...bound}
      setting="labels"
      label={t('Words for values')}
      placeholder={t('0 = open, 1 = closed')}
      parse={asLabels}
      format={labelsText}
    />
  );
}

function Flags({ bound: { entry, problems, onChange } }: { bound: Bound }): ReactNode {
  const bits = listAt(entry, 'bits');
  const free = Math.max(0, ...bits.map(({ bit, width = 1 }) => Number(bit) + Number(width) || 0));
  const name = freeName(
    `${entry.name ?? 'flags'}Bit${free}`,
    bits.map((one) => one.name),
  );
  return (
    <>
      {bits.map((bit, index) => {
        const put = (next: Entry | undefined): void => onChange(withValue(entry, ['bits', index], next));
        const bound = { entry: bit, problems: within(problems, 'bits', index), onChange: put };
        return (
          <div key={index} className={styles.flag}>
            <EntryField {...bound} setting="name" label={t('Flag')} />
            <EntryField {...bound} setting="bit" label={t('Bit')} parse={asNumber} />
            <EntryField {...bound} setting="width" label={t('Width')} placeholder="1" parse={asNumber} />
            <IconButton
              icon={X}
              label={t('Remove {{name}}', { name: textOf(bit.name) })}
              disabled={bits.length === 1}
              onClick={() => put(undefined)}
            />
          </div>
        );
      })}
      <p className="muted">{t('Bit 0 is the least significant.')}</p>
      <Button icon={Plus} onClick={() => onChange({ ...entry, bits: [...bits, { name, bit: free }] })}>
        {t('Add a flag')}
      </Button>
    </>
  );
}

function Checksum({ bound, model }: FieldFormProps): ReactNode {
  const checksums = useQuery('designer.choices', {}).data?.checksums.map(({ name }) => name) ?? [];
  const names = (list: string): string[] =>
    entriesAt(model, [list]).flatMap(({ name }) => (name && name !== bound.entry.name ? String(name) : []));
  const places = [...names('header'), { value: 'body', label: t('This message') }, ...names('trailer')];
  return (
    <>
      <EntrySelect {...bound} setting="checksum" label={t('Algorithm')} options={checksums} />
      <EntrySelect
        {...bound}
        setting="order"
        label={t('Byte order')}
        usual={String(model.order ?? 'big')}
        options={orderOptions()}
      />
      <EntrySelect
        {...bound}
        setting="from"
        label={t('Covers from')}
        options={[{ value: '', label: t('The first byte') }, ...places]}
      />
      <EntrySelect
        {...bound}
        setting="to"
        label={t('Covers up to')}
        options={[{ value: '', label: t('The byte before it') }, ...places]}
      />
    </>
  );
}

function Clock({ bound }: { bound: Bound }): ReactNode {
  const { type, pattern, unit } = bound.entry;
  if (pattern === undefined && (unit !== undefined || /int|float/.test(String(type)))) {
    return (
      <FieldRow>
        <EntrySelect {...bound} setting="unit" label={t('Counts')} usual="s" options={['s', 'ms', 'us']} />
        <EntryField {...bound} setting="epoch" label={t('Since')} placeholder="1970-01-01" />
      </FieldRow>
    );
  }
  return (
    <FieldRow>
      <EntryField {...bound} mono setting="pattern" label={t('Pattern')} placeholder="YYMMDDhhmmss" />
      <EntryField {...bound} setting="zone" label={t('Time zone')} placeholder="+00:00" />
    </FieldRow>
  );
}

/** The settings of one field, apart from its name and kind. */
export function FieldForm(props: FieldFormProps): ReactNode {
  const { bound, model, message, path } = props;
  const sent = messageAt(path) !== undefined && isSent(message);
  const kind = kindOf(bound.entry);
  switch (kind) {
    case 'marker':
      return 'hex' in bound.entry ? (
        <EntryField {...bound} mono setting="hex" label={t('Hex')} parse={kept} />
      ) : (
        <EntryField {...bound} mono setting="text" label={t('Text')} parse={String} />
      );
    case 'skip':
      return (
        <EntryField
          {...bound}
          setting="skip"
          label={t('Length')}
          hint={t('In bytes, or “rest” for all that is left.')}
          parse={keptNumber}
        />
      );
    case 'echo':
      return (
        <EntrySelect
          {...bound}
          setting="echo"
          label={t('Field of the report')}
          options={namesIn(model, message.slice(0, 2))}
        />
      );
    case 'checksum':
      return <Checksum {...props} />;
    case 'group':
      return (
        <>
          <EntryField
            {...bound}
            setting="repeat"
            label={t('How many times')}
            hint={t('A number, the name of an earlier field, or “rest”.')}
            parse={keptNumber}
          />
          <EntryField {...bound} setting="max" label={t('At most')} parse={asNumber} />
          <EntrySelect
            {...bound}
            setting="as"
            label={t('Each repetition is')}
            usual="points"
            options={[
              { value: 'points', label: t('Numbered points, such as cell1, cell2') },
              { value: 'readings', label: t('A reading with its own time or device') },
            ]}
          />
        </>
      );
  }
  return (
    <>
      <Notation {...props} />
      {kind === 'value' && <Meaning bound={bound} sent={sent} />}
      {kind === 'bits' && <Flags bound={bound} />}
      {kind === 'time' && <Clock bound={bound} />}
      {kind === 'constant' && <EntryField {...bound} setting="value" label={t('Value')} parse={keptNumber} />}
      {kind === 'status' && (
        <FieldRow>
          <EntryField
            {...bound}
            setting="ok"
            label={t('On success')}
            parse={(typed) => (typed.includes(',') ? asList(typed) : asNumber(typed))}
          />
          {sent && <EntryField {...bound} setting="failed" label={t('If not stored')} parse={asNumber} />}
        </FieldRow>
      )}
      {kind === 'status' && !sent && <Labels bound={bound} />}
      {!sent && messageAt(path) && !/device|id/.test(kind) && (
        <EntryCheckbox {...bound} setting="optional" label={t('The frame may end before it')} />
      )}
    </>
  );
}
