import { Lock, LockOpen } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { call, deviceLabel, useCan } from '../../gateway/index.ts';
import { actorName, formatDateTime, t } from '../../i18n/index.ts';
import { type Lockout, useLockouts } from '../../lockouts/use-lockouts.ts';
import { type DeviceProps, href, StatusItem } from '../../shell/index.ts';
import { Button, Confirm, Facts, FormDialog, Notice, TextArea } from '../../ui/index.ts';
import styles from './lockouts.module.css';

export function LockoutCount(): ReactNode {
  const total = useLockouts().data?.length;
  if (!total) return null;
  return (
    <StatusItem icon={Lock} href={href('lockouts')}>
      {t('{{total}} locked out', { total })}
    </StatusItem>
  );
}

export function LockoutBanner({ device }: DeviceProps): ReactNode {
  const lockout = useLockouts().data?.find((one) => one.device === device.id);
  if (!lockout) return null;
  return (
    <Notice
      tone="warning"
      icon={Lock}
      title={t('Locked out by {{name}} since {{time}}', {
        name: actorName(lockout.by),
        time: formatDateTime(lockout.at),
      })}
      action={<ReleaseButton lockout={lockout} label={deviceLabel(device)} />}
    >
      <span className={styles.note}>{lockout.note}</span>
    </Notice>
  );
}

export function LockAction({ device }: DeviceProps): ReactNode {
  const allowed = useCan('operator');
  const locked = useLockouts().data?.some((one) => one.device === device.id);
  const [note, setNote] = useState<string>();
  const [tried, setTried] = useState(false);
  const close = (): void => {
    setNote(undefined);
    setTried(false);
  };
  if (!allowed) return null;
  return (
    <>
      {locked === false && (
        <Button icon={Lock} onClick={() => setNote('')}>
          {t('Lock out…')}
        </Button>
      )}
      {note !== undefined && (
        <FormDialog
          title={t('Lock out {{name}}', { name: deviceLabel(device) })}
          description={t(
            'No command or write reaches it, from anyone, until an operator releases it. Its readings go on.',
          )}
          submitLabel={t('Lock out')}
          onClose={close}
          onSubmit={() => {
            setTried(true);
            return note.trim() !== '' && call('lockouts.lock', { id: device.id, note });
          }}
        >
          <TextArea
            data-autofocus
            label={t('Why, and whom to ask')}
            maxLength={500}
            value={note}
            onChange={setNote}
            error={tried && note.trim() === '' ? t('Write a note for whoever finds it locked.') : undefined}
          />
          <Notice>{t('This stops Switchyard only. It does not replace isolating the equipment and a padlock.')}</Notice>
        </FormDialog>
      )}
    </>
  );
}

export function ReleaseButton({ lockout, label }: { lockout: Lockout; label: string }): ReactNode {
  const allowed = useCan('operator');
  // The one that was on the screen at the click: another may take its place while the dialog is open.
  const [asked, setAsked] = useState<Lockout>();
  if (!allowed) return null;
  return (
    <>
      <Button
        small
        icon={LockOpen}
        aria-label={t('Release {{name}}', { name: label })}
        onClick={() => setAsked(lockout)}
      >
        {t('Release…')}
      </Button>
      {asked && (
        <Confirm
          danger
          title={t('Release {{name}}?', { name: label })}
          description={t('It can then be switched again. Make sure that nobody is working on it.')}
          confirmLabel={t('Release {{name}}', { name: label })}
          onClose={() => setAsked(undefined)}
          onConfirm={() => call('lockouts.release', { id: asked.device, at: asked.at })}
        >
          <Facts
            facts={[
              [t('Locked out by'), actorName(asked.by)],
              [t('Locked out since'), formatDateTime(asked.at)],
              [
                t('Note'),
                <span key="note" className={styles.note}>
                  {asked.note}
                </span>,
              ],
            ]}
          />
        </Confirm>
      )}
    </>
  );
}
