import { type ReactNode, useState } from 'react';
import {
  type CommandRecord,
  call,
  type DeviceView,
  deviceLabel,
  useCan,
  useConnected,
  useModel,
  useNow,
} from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { Button, Confirm, Facts } from '../ui/index.ts';
import { Reported } from './buttons.tsx';
import { OutcomeNotice } from './outcome.tsx';
import { useCommands } from './sending.ts';

/** An outcome reaches the console a little before the device's view that holds its doubt. */
const VIEW_LAG_MS = 3000;

/** An `unknown` over which the gateway, which has its record, keeps no doubt any more. */
export function useSettledTest(device: DeviceView | undefined): (record: CommandRecord) => boolean {
  const connected = useConnected();
  const now = useNow();
  // A record whose id is still its key is the console's own, and never reached the gateway's list.
  return ({ id, key, outcome, at, endedAt = at }) =>
    connected &&
    !!device &&
    outcome === 'unknown' &&
    id !== key &&
    now - Date.parse(endedAt) > VIEW_LAG_MS &&
    !device.doubts?.some(({ command }) => command.id === id);
}

interface SettleProps {
  readonly device: DeviceView;
  readonly command: CommandRecord;
}

export function SettleButton({ device, command }: SettleProps): ReactNode {
  // The one that was on the screen at the click: a repeat may take its place while the dialog is open.
  const [asked, setAsked] = useState<CommandRecord>();
  const connected = useConnected();
  if (!useCan('operator')) return null;
  return (
    <>
      <Button small disabled={!connected} aria-haspopup="dialog" onClick={() => setAsked(command)}>
        {t('Settle…')}
      </Button>
      {asked && <SettleDialog device={device} command={asked} onClose={() => setAsked(undefined)} />}
    </>
  );
}

function SettleDialog({ device, command, onClose }: SettleProps & { onClose(): void }): ReactNode {
  const model = useModel(device.model);
  const shownBy =
    command.kind === 'write'
      ? command.name
      : model?.commands.find(({ name }) => name === command.name)?.feedback?.point;
  const point = model?.points.find(({ name }) => name === shownBy);
  return (
    <Confirm
      title={t('Settle the doubt on {{device}}?', { device: deviceLabel(device) })}
      description={t('Do this only once the equipment itself has been checked. Nothing is sent to it.')}
      confirmLabel={t('I have checked {{device}}', { device: device.name ?? device.id })}
      onClose={onClose}
      onConfirm={() => call('commands.settle', { id: device.id, command: command.id })}
    >
      <OutcomeNotice record={command} model={model} />
      {point && <Facts facts={[[t('It now reports'), <Reported key="now" device={device} point={point} />]]} />}
    </Confirm>
  );
}

/** The device's latest command, and all that are in doubt. Put it beside every button that switches. */
export function LatestOutcome({ device }: { device: DeviceView }): ReactNode {
  const [latest] = useCommands(device.id).records;
  const model = useModel(device.model);
  const isSettled = useSettledTest(device);
  const doubted = device.doubts?.map(({ command }) => command) ?? [];
  const listed = doubted.some(({ id, key }) => id === latest?.id || (key !== undefined && key === latest?.key));
  return (
    <>
      {latest && !listed && <OutcomeNotice record={latest} model={model} settled={isSettled(latest)} />}
      {doubted.map((command) => (
        <OutcomeNotice key={command.id} record={command} model={model}>
          <SettleButton device={device} command={command} />
        </OutcomeNotice>
      ))}
    </>
  );
}
