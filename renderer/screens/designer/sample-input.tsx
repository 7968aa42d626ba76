import { type ReactNode, useEffect } from 'react';
import { useHealth, useQuery } from '../../gateway/index.ts';
import { t } from '../../i18n/index.ts';
import { setQuery, useRoute } from '../../shell/index.ts';
import { Button, ErrorNotice, Menu, Row, Segmented, Spacer, spacedHex, TextArea, useAction } from '../../ui/index.ts';
import styles from './designer.module.css';
import type { Samples } from './designs.ts';
import { fetchSamples, sameHost } from './trace-samples.ts';

interface SampleInputProps {
  readonly samples: Samples;
  readonly error: Error | undefined;
  readonly hidePeers?: boolean;
  onChange(samples: Samples): void;
}

const MOST_PEERS = 4;

export function SampleInput({ samples, error, hidePeers, onChange }: SampleInputProps): ReactNode {
  const links: string[] = JSON.parse(useHealth((health) => JSON.stringify(health.links.map(({ id }) => id))) ?? '[]');
  const strangers =
    useQuery('strangers.list', {}, { every: 2000, enabled: !hidePeers }).data?.filter(({ hex }) => hex !== '') ?? [];
  const take = useAction(async (link: string, peer?: string) => {
    const heard = await fetchSamples(
      link,
      (entry) => peer === undefined || (entry.direction === 'discarded' && sameHost(entry.peer, peer)),
    );
    const last = strangers.find((one) => one.link === link && one.peer === peer)?.hex;
    const typed = heard.typed || spacedHex(last ?? '');
    if (typed === '') throw new Error(t('Nothing has been heard on {{link}} lately.', { link }));
    onChange({ ...heard, typed, link });
  });
  const { query } = useRoute();
  useEffect(() => {
    const link = query.get('link');
    if (link === null) return;
    void take.run(link, query.get('peer') ?? undefined);
    setQuery({ link: undefined, peer: undefined });
  });

  return (
    <>
      <Row>
        <Segmented
          label={t('Written as')}
          value={samples.notation}
          options={[
            { value: 'hex', label: t('Hex') },
            { value: 'text', label: t('Text') },
          ]}
          onChange={(notation) => onChange({ ...samples, notation })}
        />
        <Spacer />
        <Menu
          label={t('Take from the trace')}
          trigger={<Button disabled={links.length === 0}>{t('Take from the trace')}</Button>}
          items={links.map((link) => ({ label: link, onSelect: () => take.run(link) }))}
        />
      </Row>
      <TextArea
        mono
        rows={10}
        wrap="off"
        label={t('Frames that the device sent, one a line')}
        hint={t('Three or more, of different kinds and devices if you can. Copy them from a manual or a terminal.')}
        placeholder={samples.notation === 'hex' ? 'AA 55 00 05 01 00 D7 …' : '$WX,roof-1,21.5,48*3B'}
        value={samples.typed}
        error={error?.message}
        onChange={(typed) => onChange({ ...samples, typed })}
      />
      <ErrorNotice error={take.error} />
      {strangers.length > 0 && <h3>{t('Unknown peers')}</h3>}
      {strangers.slice(-MOST_PEERS).map(({ link, peer, hex, device }) => (
        <div key={`${link} ${peer} ${device}`} className={styles.peer}>
          <div className="truncate">
            {t('{{peer}} on {{link}}', { peer, link })}
            <div className="mono muted truncate">{spacedHex(hex, 32)}</div>
          </div>
          <Button small onClick={() => take.run(link, peer)}>
            {t('Use its bytes')}
          </Button>
        </div>
      ))}
    </>
  );
}
