import { type ReactNode, useState } from 'react';
import { asText, textOf } from '../../forms/index.ts';
import { useHealth } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { AtTerminal, useDtus } from '../../links/at-terminal.tsx';
import { useOwnAddresses } from '../../links/link-fields.tsx';
import { dtuSettingsOf, listens, THIS_PC } from '../../links/link-form.ts';
import { Age, Button, Facts, Notice, Panel, PlainTable, Progress, Row, TextField } from '../../ui/index.ts';
import styles from './connect.module.css';
import { planOn } from './plan.ts';
import { StepPage, type StepProps } from './step.tsx';

export function DtuStep({ plan, site, update }: StepProps): ReactNode {
  const { link } = plan;
  const dtus = useDtus(String(link.id));
  const running = useHealth()?.links.find(({ id }) => id === String(link.id));
  const addresses = useOwnAddresses(link);
  const settings = dtuSettingsOf(link);
  const [typed, setTyped] = useState(plan.dtu ?? textOf(settings.id));
  const [terminal, setTerminal] = useState<string>();

  function adopt(dtu: string | undefined): void {
    if (dtu === undefined && listens(link) && settings.registration !== 'none') {
      throw new Error(t('Adopt a DTU that has dialled in, or type its registration.'));
    }
    if (dtu === plan.dtu) return update({ step: 'station' });
    const { protocol, model, step } = planOn(site, link, dtu);
    update({ dtu, protocol, model, scan: undefined, station: {}, step: step === 'dtu' ? 'station' : step });
  }

  return (
    <StepPage onNext={() => adopt(asText(typed))}>
      <div className={styles.columns}>
        <Panel title={t('DTUs on {{name}}', { name: String(link.id) })}>
          {running?.detail && <Notice tone="warning">{running.detail}</Notice>}
          {dtus.length === 0 ? (
            <Progress label={t('Waiting for a DTU to dial in…')} />
          ) : (
            <PlainTable
              label={t('DTUs')}
              rows={dtus}
              rowKey={({ id }) => id}
              columns={[
                { id: 'id', title: t('Registration'), cell: ({ id }) => <code>{id}</code> },
                {
                  id: 'peer',
                  title: t('Peer'),
                  cell: ({ peer }) => (peer ? <code>{peer}</code> : t('It has devices')),
                },
                { id: 'last', title: t('Last seen'), cell: ({ lastAt }) => <Age at={lastAt} /> },
                {
                  id: 'actions',
                  title: <span className="visually-hidden">{t('Actions')}</span>,
                  width: 14,
                  cell: ({ id, adopted }) => (
                    <Row>
                      <Button small variant={adopted ? 'normal' : 'primary'} onClick={() => adopt(id)}>
                        {adopted ? t('Choose') : t('Adopt')}
                      </Button>
                      <Button small onClick={() => setTerminal(id)}>
                        {t('AT terminal')}
                      </Button>
                    </Row>
                  ),
                },
              ]}
            />
          )}
          <TextField
            mono
            label={t('Or type its registration')}
            hint={t('For a DTU that is not switched on yet.')}
            value={typed}
            onChange={setTyped}
          />
        </Panel>
        {listens(link) && (
          <Panel title={t('Set the DTU to')}>
            <Facts
              facts={[
                [t('Mode'), link.kind === 'udp' ? t('UDP client, transparent') : t('TCP client, transparent')],
                [t('Server'), <code key="server">{addresses.join(', ')}</code>],
                [t('Port'), <code key="port">{running?.port}</code>],
                [t('Registration'), t('Any text of its own, sent when it connects')],
              ]}
            />
            {addresses[0] === THIS_PC ? (
              <Notice>{t('Only this PC can connect. For a real DTU, go back and choose the plant network.')}</Notice>
            ) : (
              <p className="muted">
                {t("Over a cellular network, give the site's public address and forward the port to this PC.")}
              </p>
            )}
          </Panel>
        )}
      </div>
      {terminal !== undefined && <AtTerminal link={link} dtu={terminal} onClose={() => setTerminal(undefined)} />}
    </StepPage>
  );
}
