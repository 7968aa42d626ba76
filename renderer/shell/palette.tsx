import { Command } from 'cmdk';
import { Cpu, type LucideIcon, SunMoon } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { deviceLabel, matchesSearch, useDevices, useLinkName } from '../gateway/index.ts';
import { t } from '../i18n/index.ts';
import { href, navigate } from '../routing/router.ts';
import { toggleTheme } from '../theme/theme.ts';
import styles from './palette.module.css';
import { useListedScreens } from './screens.tsx';

interface Entry {
  readonly id: string;
  readonly label: string;
  readonly detail?: string;
  readonly icon: LucideIcon;
  run(): void;
}

const MOST_DEVICES = 20;

/** Goes to screens and devices. It switches nothing: a command takes two deliberate steps on the device's page. */
export function Palette({ onClose }: { onClose(): void }): ReactNode {
  const [search, setSearch] = useState('');
  const [opener] = useState(() => document.activeElement as HTMLElement | null);
  useEffect(() => () => opener?.focus(), [opener]);

  const linkName = useLinkName();
  const wanted = search.trim().toLowerCase();
  const named = (entry: Entry): boolean => `${entry.label} ${entry.id}`.toLowerCase().includes(wanted);
  const screens = useListedScreens().map(
    ({ route, title, icon }): Entry => ({ id: route, label: title(), icon, run: () => navigate(href(route)) }),
  );
  const devices = (useDevices() ?? [])
    .filter((device) => wanted && matchesSearch(device, wanted, linkName(device.link)))
    .slice(0, MOST_DEVICES)
    .map(
      ({ id, name, model, link }): Entry => ({
        id: `device ${encodeURIComponent(id)}`,
        label: deviceLabel({ id, name }),
        detail: `${model} · ${linkName(link)}`,
        icon: Cpu,
        run: () => navigate(href(['devices', id])),
      }),
    );
  const actions = [{ id: 'theme', label: t('Switch between light and dark'), icon: SunMoon, run: toggleTheme }];
  const groups: [string, Entry[]][] = [
    [t('Screens'), screens.filter(named)],
    [t('Devices'), devices],
    [t('Actions'), actions.filter(named)],
  ];

  return (
    <Command.Dialog
      open
      onOpenChange={onClose}
      label={t('Go to…')}
      shouldFilter={false}
      loop
      vimBindings={false}
      overlayClassName={styles.scrim}
      contentClassName={styles.palette}
    >
      <Command.Input
        value={search}
        onValueChange={setSearch}
        placeholder={t('Type the name of a screen or a device')}
        className={styles.input}
      />
      <Command.List label={t('Results')} className={styles.list}>
        <Command.Empty className={styles.none}>{t('Nothing has that name.')}</Command.Empty>
        {groups
          .filter(([, entries]) => entries.length > 0)
          .map(([heading, entries]) => (
            <Command.Group key={heading} heading={heading}>
              {entries.map((entry) => (
                <Command.Item
                  key={entry.id}
                  value={entry.id}
                  className={styles.item}
                  onSelect={() => {
                    onClose();
                    entry.run();
                  }}
                >
                  <entry.icon />
                  <span className="truncate">{entry.label}</span>
                  <span className={styles.detail}>{entry.detail}</span>
                </Command.Item>
              ))}
            </Command.Group>
          ))}
      </Command.List>
    </Command.Dialog>
  );
}
