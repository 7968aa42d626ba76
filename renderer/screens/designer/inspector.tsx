import { ArrowDown, ArrowUp, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Entry, Problem } from '../../forms/index.ts';
import { EntryField, within } from '../../forms/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, IconButton, Row, Select, Spacer } from '../../ui/index.ts';
import { FieldForm, kept } from './field-form.tsx';
import { asCompound, ItemSettings } from './item-forms.tsx';
import { asKind, type Kind, kindOf, kindsIn, kindWords, sizeOf } from './kinds.ts';
import { entriesAt, entryAt, itemKeyOf, namesIn, type Path, withField, withValue } from './paths.ts';
import { unplace } from './placing.ts';

interface InspectorProps {
  readonly model: Entry;
  readonly message: Path;
  readonly path: Path;
  readonly problems: readonly Problem[];
  /** Its bytes in the sample that is shown, if it has come from the device. */
  readonly hex: string | undefined;
  /** It was just made, so its name comes next. */
  readonly fresh: boolean;
  onChange(model: Entry, place?: string): void;
  onSelect(path: Path | undefined): void;
  onAdd(list: Path): void;
}

export function Inspector(props: InspectorProps): ReactNode {
  const { model, message, path, problems, hex, fresh, onChange, onSelect, onAdd } = props;
  const field = entryAt(model, path) ?? {};
  const kind = kindOf(field);
  const words = kindWords();
  const [list, index] = [path.slice(0, -1), Number(path.at(-1))];
  const itemKey = itemKeyOf(model, list);
  // An item that holds several fields is no repeating group.
  const compound = itemKey !== undefined && kind === 'group' && field.repeat === undefined;
  const holdsItems = kind === 'tlv' || kind === 'pairs';
  const siblings = entriesAt(model, list);
  const size = hex ? hex.length / 2 : undefined;
  const bound = {
    entry: field,
    problems: within(problems, ...path),
    onChange: (next: Entry) => onChange(withField(model, message, path, next), path.join()),
  };
  function become(next: Kind): void {
    const taken = namesIn(model, message).filter((name) => name !== field.name);
    const made = asKind(field, next, { model, size: size ?? sizeOf(field) ?? 1, hex, taken });
    onChange(withField(model, message, path, made));
  }
  function move(step: number): void {
    const others = siblings.filter((one) => one !== field);
    onChange(withValue(model, list, [...others.slice(0, index + step), field, ...others.slice(index + step)]));
    onSelect([...list, index + step]);
  }
  return (
    <>
      {itemKey && <ItemSettings bound={bound} by={itemKey} />}
      {kind !== 'group' && kind !== 'echo' && !holdsItems && (
        <EntryField
          {...bound}
          setting="name"
          label={t('Field name')}
          parse={
            kind === 'value' || (field.name !== undefined && kind !== 'skip' && kind !== 'marker') ? kept : undefined
          }
          autoFocus={fresh}
          onFocus={(event) => event.target.select()}
        />
      )}
      {!compound && (
        <>
          <Select
            label={t('What it is')}
            value={kind}
            hint={words[kind][1]}
            options={kindsIn(list).map((value) => ({ value, label: words[value][0] }))}
            onChange={become}
          />
          <FieldForm {...{ bound, model, message, path }} />
        </>
      )}
      {holdsItems && (
        <Button icon={Plus} onClick={() => onAdd([...path, 'fields'])}>
          {t('Add an item')}
        </Button>
      )}
      {itemKey && kind === 'value' && (
        <Button onClick={() => onChange(withValue(model, path, asCompound(field)))}>
          {t('Give this item several fields')}
        </Button>
      )}
      {kind === 'group' && (
        <Button icon={Plus} onClick={() => onAdd([...path, 'fields'])}>
          {t('Add a field to the group')}
        </Button>
      )}
      <Row>
        <IconButton icon={ArrowUp} label={t('Move earlier')} disabled={index === 0} onClick={() => move(-1)} />
        <IconButton
          icon={ArrowDown}
          label={t('Move later')}
          disabled={index === siblings.length - 1}
          onClick={() => move(1)}
        />
        <Spacer />
        <Button
          icon={Trash2}
          onClick={() => {
            onChange(unplace(model, path, size));
            onSelect(undefined);
          }}
        >
          {t('Remove the field')}
        </Button>
      </Row>
    </>
  );
}
