import { type ReactNode, useState } from 'react';
import { type Entry, textOf } from '../forms/index.ts';
import { call, type OutputOf, useDevices, useQuery } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import {
  Button,
  Dialog,
  ErrorNotice,
  FieldRow,
  Notice,
  Row,
  Select,
  Status,
  TextField,
  useAction,
} from '../ui/index.ts';
import { dtuSettingsOf } from './link-form.ts';
import styles from './links.module.css';

type Answer = OutputOf<'dtu.at'>['transcript'][number] & { readonly dtu: string; readonly number: number };

const KEPT_ANSWERS = 200;
const QUESTIONS = ['AT+VER', 'AT+CSQ', 'AT+UART'];

/** The registrations that devices name on a link, and then those that are waiting to be adopted. */
export function useDtus(link: string): { id: string; adopted: boolean; peer?: string; lastAt?: string }[] {
  const strangers = useQuery('strangers.list', {}, { every: 1000, on: ['site'] }).data ?? [];
  const adopted = new Set(useDevices()?.flatMap((device) => (device.link === link && device.dtu) || []));
  const waiting = strangers.flatMap(({ link: on, dtu, peer, lastAt }) =>
    on === link && dtu !== undefined && !adopted.has(dtu)
      ? [[dtu, { id: dtu, adopted: false, peer, lastAt }] as const]
      : [],
  );
  return [...[...adopted].map((id) => ({ id, adopted: true })), ...new Map(waiting).values()];
}

export function AtTerminal({
  link,
  dtu: given,
  onClose,
}: {
  link: Entry;
  dtu?: string | undefined;
  onClose(): void;
}): ReactNode {
  const id = String(link.id);
  const settings = dtuSettingsOf(link);
  const dtus = useDtus(id);
  const [chosen, setChosen] = useState(given);
  // Once shown it stays, so that a DTU which dials in meanwhile never gets another's command.
  if (chosen === undefined && dtus[0]) setChosen(dtus[0].id);
  const [dialect, setDialect] = useState<'usr' | 'ebyte'>(
    textOf(settings.at ?? settings.preset) === 'ebyte' ? 'ebyte' : 'usr',
  );
  const [keyword, setKeyword] = useState('');
  const [command, setCommand] = useState('');
  const [answers, setAnswers] = useState<readonly Answer[]>([]);
  const [stuck, setStuck] = useState(false);

  const send = useAction(async (text: string) => {
    if (chosen !== undefined) await call('probe.admit', { link: id, dtu: chosen });
    const { transcript, transparent } = await call('dtu.at', {
      link: id,
      dtu: chosen,
      dialect,
      keyword: keyword || undefined,
      commands: [text],
    });
    const numbered = transcript.map((answer) => ({
      ...answer,
      dtu: chosen ?? id,
      number: (answers.at(-1)?.number ?? 0) + 1,
    }));
    setAnswers([...answers, ...numbered].slice(-KEPT_ANSWERS));
    setStuck(!transparent);
    setCommand((typed) => (typed.trim() === text ? '' : typed));
  });

  return (
    <Dialog
      size="large"
      title={t('AT terminal of {{name}}', { name: textOf(link.name ?? id) })}
      description={t('While a command is with the DTU, its devices are neither polled nor commanded.')}
      onSubmit={() => command.trim() && send.run(command.trim())}
      onClose={onClose}
      footer={<Button onClick={onClose}>{t('Leave the terminal')}</Button>}
    >
      <FieldRow>
        {chosen !== undefined && (
          <Select label="DTU" value={chosen} options={dtus.map((one) => one.id)} onChange={setChosen} />
        )}
        <Select<typeof dialect>
          label={t('AT dialect')}
          value={dialect}
          options={['usr', 'ebyte']}
          onChange={setDialect}
        />
        <TextField
          mono
          label={t('AT keyword')}
          placeholder={settings.atKeyword === undefined ? undefined : t("The link's own")}
          hint={t('Optional. For AT commands over the network.')}
          value={keyword}
          onChange={setKeyword}
        />
      </FieldRow>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <div role="log" aria-label={t('Answers')} tabIndex={0} className={styles.terminal}>
        <div>
          {answers.map((answer) => (
            <div key={answer.number}>
              <strong>{`${answer.dtu}> ${answer.command}`}</strong>
              <pre>{answer.reply.join('\n')}</pre>
              {answer.status !== 'ok' && <Status tone="warning">{answer.status}</Status>}
            </div>
          ))}
        </div>
      </div>
      <div className={styles.prompt}>
        <TextField
          mono
          data-autofocus
          label={t('AT command')}
          placeholder="AT+VER"
          value={command}
          onChange={setCommand}
        />
        <Button type="submit" variant="primary" busy={send.busy}>
          {t('Send')}
        </Button>
      </div>
      <Row>
        {QUESTIONS.map((question) => (
          <Button small key={question} onClick={() => send.run(question)}>
            <code>{question}</code>
          </Button>
        ))}
        <span className="muted">{t('A wrong server address or APN cuts the DTU off until someone goes there.')}</span>
      </Row>
      {stuck && (
        <Notice tone="warning">
          {t('The DTU did not confirm that it has left AT mode. Its devices may stay silent until it restarts.')}
        </Notice>
      )}
      <ErrorNotice error={send.error} />
    </Dialog>
  );
}
