import { Plus, Trash2 } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import {
  asValue,
  type Entry,
  EntryField,
  freeName,
  listAt,
  modelSchema,
  nested,
  type Problem,
  type Schema,
  schemaAt,
  within,
  withKey,
} from '../../forms/index.ts';
import { useSchemas } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { useProtocol } from '../../models/station-fields.tsx';
import { Button, Checkbox, FieldRow, IconButton, PageBody, Panel, Row, Stack } from '../../ui/index.ts';
import { JsonCommand } from './json-command.tsx';
import { MethodFields } from './method-fields.tsx';
import styles from './models.module.css';
import { OrderFields } from './order-fields.tsx';

interface Editing<Value> {
  readonly problems: readonly Problem[];
  onChange(value: Value): void;
}

const replaced = (list: readonly Entry[], index: number, entry: Entry | undefined): Entry[] =>
  list.map((item, at) => (at === index ? entry : item)).filter((item) => item !== undefined);

export function Commands({ model, problems, onChange }: Editing<readonly Entry[]> & { model: Entry }): ReactNode {
  const commands = listAt(model, 'commands');
  const polled = model.protocol !== 'json';
  const orders = useSchemas()?.orders[String(model.protocol)];
  const writes = !useProtocol(model.protocol)?.readOnlyPoints && polled && !orders?.action;
  const pointList = useId();
  const name = freeName(
    'command',
    commands.map((command) => command.name),
  );
  return (
    <PageBody>
      <datalist id={pointList}>
        {[...new Set(listAt(model, 'points').map((point) => String(point.name)))].map((point) => (
          <option key={point} value={point} />
        ))}
      </datalist>
      <Row>
        <Button icon={Plus} onClick={() => onChange([...commands, writes ? { name, writes: [{}] } : { name }])}>
          {t('Add a command')}
        </Button>
        {orders?.object && (
          <Button icon={Plus} onClick={() => onChange([...commands, { name }])}>
            {t('Add a method call')}
          </Button>
        )}
        <span className="muted">
          {t('A command, such as “open” or “close”, is a button on the page of each device of this model.')}
        </span>
      </Row>
      {commands.map((command, index) => (
        <Command
          key={index}
          {...{ command, polled, pointList }}
          orders={command.writes === undefined ? orders : undefined}
          asked={model.requests !== undefined}
          problems={within(problems, index)}
          onChange={(changed) => onChange(replaced(commands, index, changed))}
        />
      ))}
    </PageBody>
  );
}

interface CommandProps extends Editing<Entry | undefined> {
  readonly command: Entry;
  readonly polled: boolean;
  readonly asked: boolean;
  readonly pointList: string;
  /** Set for a command of the protocol's own, which has these keys in place of writes. */
  readonly orders: Schema | undefined;
}

function Command({ orders, command, polled, asked, pointList, problems, onChange }: CommandProps): ReactNode {
  const name = String(command.name ?? '…');
  const stepsKey = polled ? 'writes' : 'arguments';
  const steps = listAt(command, stepsKey);
  const setSteps = (list: Entry[]): void => onChange(withKey(command, stepsKey, list));
  const schema = schemaAt(modelSchema(useSchemas(), polled ? undefined : 'json'), 'commands');
  const own = { entry: command, problems, schema, onChange };
  const feedback = nested(own, 'feedback');
  return (
    <Panel
      title={t('Command {{name}}', { name })}
      actions={<IconButton icon={Trash2} label={t('Remove {{name}}', { name })} onClick={() => onChange(undefined)} />}
    >
      <Stack className={styles.form}>
        <FieldRow>
          <EntryField {...own} setting="name" label={t('Name')} />
          <EntryField {...own} setting="label" label={t('Label')} />
          <EntryField {...own} setting="description" label={t('Description')} />
        </FieldRow>
        {!polled && <JsonCommand {...own} asked={asked} />}
        {orders && (orders.object ? <MethodFields {...own} /> : <OrderFields {...own} schema={orders} />)}
        {steps.map((entry, index) => {
          const step = {
            entry,
            schema: schemaAt(schema, stepsKey),
            problems: within(problems, stepsKey, index),
            onChange: (changed: Entry) => setSteps(replaced(steps, index, changed)),
          };
          const number = index + 1;
          return (
            <div key={number} className={styles.step}>
              {polled ? (
                <FieldRow>
                  <EntryField
                    {...step}
                    setting="point"
                    list={pointList}
                    label={t('Write {{number}}: point', { number })}
                  />
                  <EntryField
                    {...step}
                    setting="value"
                    parse={asValue}
                    label={t('Write {{number}}: value', { number })}
                  />
                </FieldRow>
              ) : (
                <FieldRow>
                  <EntryField {...step} setting="name" label={t('Argument {{number}}', { number })} />
                  <EntryField {...step} setting="type" label={t('Type')} />
                  {entry.type === 'bool' ? (
                    <>
                      <EntryField {...step} setting="trueValue" label={t('Sent for true')} />
                      <EntryField {...step} setting="falseValue" label={t('Sent for false')} />
                    </>
                  ) : (
                    <>
                      <EntryField {...step} setting="min" parse={asValue} label={t('Min')} />
                      <EntryField {...step} setting="max" parse={asValue} label={t('Max')} />
                    </>
                  )}
                </FieldRow>
              )}
              <IconButton
                icon={Trash2}
                label={t('Remove row {{row}}', { row: number })}
                disabled={polled && steps.length === 1}
                onClick={() => setSteps(replaced(steps, index, undefined))}
              />
            </div>
          );
        })}
        <Row>
          {!orders && (
            <Button small icon={Plus} onClick={() => setSteps([...steps, {}])}>
              {polled ? t('Add a write') : t('Add an argument')}
            </Button>
          )}
          <Checkbox
            label={t('Sending it twice undoes it')}
            checked={String(command.toggles) === 'true'}
            onChange={(on) => onChange(withKey(command, 'toggles', on || undefined))}
          />
        </Row>
        <FieldRow>
          <EntryField
            {...feedback}
            setting="point"
            list={pointList}
            label={t('Feedback point')}
            hint={t('Optional. It shows the true position.')}
          />
          <EntryField {...feedback} setting="value" parse={asValue} label={t('Its value when done')} />
          {polled && <EntryField {...feedback} setting="within" label={t('Within')} />}
        </FieldRow>
      </Stack>
    </Panel>
  );
}
