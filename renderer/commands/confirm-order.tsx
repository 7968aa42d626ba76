import { type ReactNode, useState } from 'react';
import { type DeviceView, deviceLabel, useConnected } from '../gateway/index.ts';
import { formatDateTime, t } from '../i18n/index.ts';
import { Age, Checkbox, Confirm, Facts, Notice, Presence, Row } from '../ui/index.ts';
import { OutcomeStatus } from './outcome.tsx';
import { inDoubt, lastOf } from './records.ts';
import { type Order, sendOrder, useCommands } from './sending.ts';

interface ConfirmOrderProps {
  readonly device: DeviceView;
  readonly order: Order;
  /** False while a value is missing or wrong. */
  readonly ready: boolean;
  readonly title: string;
  readonly description?: string | undefined;
  readonly confirmLabel: string;
  readonly facts?: readonly (readonly [string, ReactNode])[];
  readonly children?: ReactNode;
  onClose(): void;
}

/** The second step of every command and write. */
export function ConfirmOrder({ device, order, ready, facts = [], children, ...dialog }: ConfirmOrderProps): ReactNode {
  const connected = useConnected();
  const { records, loading } = useCommands(device.id);
  const [accepted, setAccepted] = useState<string>();
  const last = lastOf(records, order);
  const doubt = inDoubt(records, order);
  const doubtAccepted = !doubt || accepted === (doubt.key ?? doubt.id);
  return (
    <Confirm
      {...dialog}
      danger
      disabled={!ready || !connected || loading || !doubtAccepted}
      onConfirm={() => void sendOrder(order)}
    >
      <Facts
        facts={[
          [t('Device'), <strong key="device">{deviceLabel(device)}</strong>],
          [t('Presence'), <Presence key="presence" device={device} />],
          ...facts,
          [
            t('Last sent'),
            last && (
              <Row>
                <OutcomeStatus record={last} />
                <Age at={last.at} />
              </Row>
            ),
          ],
        ]}
      />
      {children}
      {!connected && <Notice tone="danger">{t('The console is not connected to the gateway.')}</Notice>}
      {device.blocked && (
        <Notice tone="warning" title={t('Commands to this device are not sent')}>
          {device.blocked}
        </Notice>
      )}
      {doubt && (
        <Notice tone="danger" title={t('The earlier one may still act')}>
          <p>
            {t('{{name}} was sent at {{time}}, and its outcome is not known. Sent again, it may act twice.', {
              name: doubt.name,
              time: formatDateTime(doubt.at),
            })}
          </p>
          <Checkbox
            label={t('I have checked the device, and want to send it again')}
            checked={doubtAccepted}
            onChange={(checked) => setAccepted(checked ? (doubt.key ?? doubt.id) : undefined)}
          />
        </Notice>
      )}
    </Confirm>
  );
}
