import { Monitor, Moon, Sun } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../../i18n/index.ts';
import { Slot } from '../../shell/index.ts';
import { usePreferences } from '../../theme/preferences.ts';
import { Facts, PageBody, PageHeader, Panel, Segmented, Stack } from '../../ui/index.ts';
import styles from './settings.module.css';
import { SiteSettings } from './site-settings.tsx';

export default function Settings(): ReactNode {
  return (
    <>
      <PageHeader title={t('Settings')} />
      <PageBody>
        <Stack className={styles.sections}>
          <Appearance />
          <SiteSettings />
          <Slot name="settingsSection" />
          <Panel title={t('Keyboard')}>
            <Facts
              facts={[
                [t('Go to a screen or a device'), <kbd key="keys">Ctrl K</kbd>],
                [t('Print'), <kbd key="keys">Ctrl P</kbd>],
                [t('In a table'), t('Arrows, Page Up, Page Down, Home and End move. Enter opens.')],
                [
                  t('On a chart'),
                  t(
                    'Arrows read values. Shift+arrows select, Enter zooms in. + and - zoom, Page Up and Page Down move.',
                  ),
                ],
              ]}
            />
          </Panel>
        </Stack>
      </PageBody>
    </>
  );
}

function Appearance(): ReactNode {
  const { theme, language } = usePreferences();
  return (
    <Panel title={t('Appearance')}>
      <div className={styles.setting}>
        <div>
          <h3>{t('Theme')}</h3>
          <p className="muted">{t('Applies to this console only.')}</p>
        </div>
        <Segmented
          label={t('Theme')}
          value={theme}
          onChange={(choice) => usePreferences.setState({ theme: choice })}
          options={[
            {
              value: 'system',
              label: (
                <>
                  <Monitor />
                  {t('System')}
                </>
              ),
            },
            {
              value: 'light',
              label: (
                <>
                  <Sun />
                  {t('Light')}
                </>
              ),
            },
            {
              value: 'dark',
              label: (
                <>
                  <Moon />
                  {t('Dark')}
                </>
              ),
            },
          ]}
        />
      </div>
      <div className={styles.setting}>
        <div>
          <h3>{t('Language')}</h3>
          <p className="muted">{t('Applies to this console only.')}</p>
        </div>
        <Segmented
          label={t('Language')}
          value={language}
          onChange={(choice) => usePreferences.setState({ language: choice })}
          options={[
            { value: 'system', label: t('System') },
            { value: 'en', label: <span lang="en">English</span> },
            { value: 'zh', label: <span lang="zh-CN">简体中文</span> },
          ]}
        />
      </div>
    </Panel>
  );
}
