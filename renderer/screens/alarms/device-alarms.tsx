import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { PriorityBadge, State, titleOf, When } from '../../alarms/words.tsx';
import { pointLabelIn, useCan, useConnected, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { type DeviceProps, href } from '../../shell/index.ts';
import { Button, ErrorNotice, formatValue, LinkButton, Panel, useAttempts } from '../../ui/index.ts';
import { acknowledge } from './actions.tsx';
import styles from './alarms.module.css';
import { type Rule, SIGNS, useRules } from './rule.ts';
import { RuleDialog } from './rule-dialog.tsx';
import { useSteady } from './steady.ts';

export default function DeviceAlarms({ device, model }: DeviceProps): ReactNode {
  const connected = useConnected();
  const canAct = useCan('operator') && connected;
  const canEdit = useCan('engineer');
  const list = useQuery('alarms.list', { device: device.id }, { on: ['alarm'] });
  const limits = useQuery('alarms.limits', { points: [{ model: model.id, devices: [device.id] }] }, { on: ['site'] });
  const { rows, hover } = useSteady(list.data?.alarms ?? [], device.id);
  const action = useAttempts();
  const [editing, setEditing] = useState<Rule>();
  return (
    <Panel
      title={t('Alarms')}
      actions={
        <>
          <LinkButton small variant="quiet" href={href(['alarms', 'journal'], { device: device.id })}>
            {t('Journal')}
          </LinkButton>
          {canEdit && (
            <Button small icon={Plus} onClick={() => setEditing({ model: model.id, devices: [device.id] })}>
              {t('Add a limit')}
            </Button>
          )}
        </>
      }
    >
      {rows.length === 0 ? (
        <p className="muted">
          {!connected ? t('Alarms unknown') : list.data ? t('This device has no alarm of its own.') : t('Loading…')}
        </p>
      ) : (
        <ul className={styles.chosen} {...hover}>
          {rows.map(({ item: alarm, gone }) => (
            <li key={alarm.key}>
              <PriorityBadge priority={alarm.priority} calm={gone || !alarm.active || !!alarm.shelved} />
              <div className={styles.twoLines} data-new={!gone && !alarm.acknowledged && !alarm.shelved}>
                <span className="truncate">{titleOf(alarm)}</span>
                <small className="muted">{gone ? t('No longer listed') : <State alarm={alarm} />}</small>
              </div>
              <When at={alarm.raisedAt} />
              {canAct && (
                <Button
                  small
                  disabled={gone || !!alarm.acknowledged}
                  onClick={(event) => event.detail <= 1 && action.run(() => acknowledge([alarm]))}
                >
                  {t('Acknowledge')}
                </Button>
              )}
            </li>
          ))}
        </ul>
      )}
      <ErrorNotice error={list.error ?? action.error} />
      {!!limits.data?.length && (
        <div className={styles.limits}>
          <span className="muted">{t('Raised when')}</span>
          {limits.data.map(({ rule, test, point, value }) => (
            <Button
              small
              key={`${rule} ${test}`}
              disabled={!canEdit}
              title={t('Edit rule {{id}}', { id: rule })}
              onClick={() => setEditing({ id: rule })}
            >
              {`${pointLabelIn(model, point)} ${SIGNS[test]} ${formatValue(model.points.find(({ name }) => name === point) ?? { kind: 'text' }, value)}`}
            </Button>
          ))}
        </div>
      )}
      {editing && <Editor start={editing} onClose={() => setEditing(undefined)} />}
    </Panel>
  );
}

/** The site file can be large, so it is fetched only for editing. */
function Editor({ start, onClose }: { start: Rule; onClose(): void }): ReactNode {
  const { rules, error } = useRules();
  const rule = 'id' in start ? rules?.find(({ id }) => String(id) === start.id) : start;
  return rules && rule ? <RuleDialog rule={rule} rules={rules} onClose={onClose} /> : <ErrorNotice error={error} />;
}
