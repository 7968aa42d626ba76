import { useHealth } from './gateway/index.ts';
import '@fontsource-variable/inter/wght.css';
import '@fontsource-variable/jetbrains-mono/wght.css';
import './theme/tokens.css';
import './theme/base.css';
import './ui/index.ts';
import { type ReactNode, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { speak } from './gateway/connection.ts';
import { startGateway } from './gateway/start.ts';
import { setLanguage } from './i18n/translate.ts';
import { App } from './shell/app.tsx';
import { ErrorBoundary } from './shell/error-boundary.tsx';
import { usePreferences } from './theme/preferences.ts';
import { followTheme } from './theme/theme.ts';
import { followPrinting } from './ui/printing.ts';

function applyLanguage(): void {
  const language = setLanguage(usePreferences.getState().language, navigator.language);
  document.documentElement.lang = language === 'zh' ? 'zh-CN' : 'en';
  speak(language);
}

/** A new language mounts everything afresh, which lets `t` be a plain function. */
function Console(): ReactNode {
  const language = usePreferences((preferences) => preferences.language);
  // A new zone only draws everything again, so that what is being typed stays.
  useHealth(({ site }) => site.zone);
  return (
    <ErrorBoundary key={language}>
      <App />
    </ErrorBoundary>
  );
}

usePreferences.subscribe((now, before) => now.language !== before.language && applyLanguage());
applyLanguage();
followTheme();
followPrinting();
startGateway();
createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <Console />
  </StrictMode>,
);
