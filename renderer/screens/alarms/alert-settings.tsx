import { Volume2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { PRIORITIES } from '../../alarms/current.ts';
import { priorityWord } from '../../alarms/words.tsx';
import { t } from '../../i18n/index.ts';
import { Button, FieldRow, Notice, type Option, Panel, Row, Select } from '../../ui/index.ts';
import { play, type Threshold, useAlerts, useSound } from './sound.ts';

export default function AlertSettings(): ReactNode {
  const { sound, notify } = useAlerts();
  const blocked = useSound((state) => state.blocked);
  // A page that came over plain HTTP from another PC may have no notifications at all.
  const [permission, setPermission] = useState(globalThis.Notification?.permission ?? 'denied');
  const options: Option<Threshold>[] = [
    { value: 'low', label: t('For every alarm') },
    { value: 'medium', label: t('For medium and high priority') },
    { value: 'high', label: t('For high priority only') },
    { value: 'off', label: t('For no alarm') },
  ];
  return (
    <Panel title={t('Alarms on this console')}>
      <FieldRow>
        <Select
          label={t('Sound')}
          value={sound}
          options={options}
          onChange={(sound) => useAlerts.setState({ sound })}
        />
        <Select
          label={t('Desktop notification')}
          value={notify}
          options={options}
          onChange={(notify) => useAlerts.setState({ notify })}
        />
      </FieldRow>
      <Row>
        {PRIORITIES.map((priority) => (
          <Button key={priority} icon={Volume2} onClick={() => play(priority)}>
            {t('Test: {{priority}}', { priority: priorityWord(priority) })}
          </Button>
        ))}
        {notify !== 'off' && permission === 'default' && (
          <Button onClick={() => Notification.requestPermission().then(setPermission)}>
            {t('Allow notifications')}
          </Button>
        )}
      </Row>
      {blocked && (
        <Notice tone="warning">
          {t('No sound can be played. Check that this PC has a loudspeaker, and that the browser allows sound.')}
        </Notice>
      )}
      {notify !== 'off' && permission === 'denied' && (
        <p className="muted">
          {t(
            'The browser blocks notifications. Allow them in its settings for this site, which must use HTTPS or be on this PC.',
          )}
        </p>
      )}
    </Panel>
  );
}
