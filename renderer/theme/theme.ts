import { usePreferences } from './preferences.ts';

/** Keeps `data-theme` on the root element in step with the preference and with the system. */
export function followTheme(): void {
  const systemDark = matchMedia('(prefers-color-scheme: dark)');
  const apply = (): void => {
    const { theme } = usePreferences.getState();
    const dark = theme === 'system' ? systemDark.matches : theme === 'dark';
    document.documentElement.dataset.theme = dark ? 'dark' : 'light';
  };
  systemDark.addEventListener('change', apply);
  usePreferences.subscribe(apply);
  apply();
}

export function toggleTheme(): void {
  usePreferences.setState({ theme: document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark' });
}
