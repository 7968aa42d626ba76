import type { ReactNode } from 'react';
import { storeSecrets } from '../../forms/secrets.tsx';
import { call, type OutputOf, useTask } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { Button, ErrorNotice, Notice, Progress, Row } from '../../ui/index.ts';
import { type Plan, whereOf } from './plan.ts';

type Finding = OutputOf<'probe.test'>;

/** What to look at when nothing sensible comes back. */
export function adviceFor({ link, dtu, protocol }: Plan, found: 'silent' | 'garbled'): string {
  const wired = link.kind === 'serial' || dtu !== undefined;
  if (found === 'garbled') {
    return wired
      ? t('Check the baud rate and parity, that no two stations share a number, and whether the adapter echoes.')
      : t('Check the protocol. A serial server usually needs Modbus RTU, not Modbus TCP.');
  }
  if (wired)
    return t('Check the station number, the baud rate and parity, the power, and that A and B are not swapped.');
  return protocol.startsWith('modbus')
    ? t('Check the station number. A serial server usually needs Modbus RTU, not Modbus TCP.')
    : t('Check the protocol and the port, and that the PLC has this service switched on.');
}

function Verdict({ finding: { found, detail }, plan }: { finding: Finding; plan: Plan }): ReactNode {
  const opened: Record<string, string> = {
    serial: t('The serial port opens'),
    udp: t('The address is valid. Over UDP, only an answer shows that anything is there.'),
  };
  const titles = {
    answers: t('The device answers'),
    listening: t('The port is free, and the gateway can listen on it'),
    connected: opened[String(plan.link.kind)] ?? t('The connection works'),
    unreachable: t('No connection'),
    silent: t('The device does not answer'),
    garbled: t('Something answers, but not in this protocol'),
    refuses: t('The device answers, but refuses to be read'),
  };
  return (
    <Notice tone={['answers', 'listening', 'connected'].includes(found) ? 'good' : 'warning'} title={titles[found]}>
      {detail && <p>{detail}</p>}
      {(found === 'silent' || found === 'garbled') && <p>{adviceFor(plan, found)}</p>}
    </Notice>
  );
}

/** Tries the link alone or, with `askDevice`, the device on it. */
export function ConnectionTest({ plan, askDevice }: { plan: Plan; askDevice: boolean }): ReactNode {
  const where = askDevice ? whereOf(plan) : { link: whereOf(plan).link };
  const test = useTask<Finding>(where);
  const start = (): Promise<void> =>
    test.run((options) => storeSecrets(plan.link).then(() => call('probe.test', where, options)));
  return (
    <>
      <Row>
        <Button busy={test.busy} onClick={start}>
          {t('Test the connection')}
        </Button>
        <span className="muted">{t('Nothing is written to the device.')}</span>
      </Row>
      {test.busy && <Progress label={t('Testing…')} onCancel={test.cancel} />}
      {test.output && <Verdict finding={test.output} plan={plan} />}
      <ErrorNotice error={test.error} />
    </>
  );
}
