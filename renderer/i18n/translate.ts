import i18next from 'i18next';

export type Language = 'en' | 'zh';
type Catalogue = Record<string, string>;

const merged = (files: Record<string, Catalogue>): Catalogue => Object.assign({}, ...Object.values(files));

const translator = i18next.createInstance();
void translator.init({
  lng: 'en',
  fallbackLng: false,
  initAsync: false,
  // Keys are English sentences, in which stops and colons separate nothing.
  keySeparator: false,
  nsSeparator: false,
  // React escapes what it renders.
  interpolation: { escapeValue: false },
  resources: {
    // English needs entries only for singulars: "{{count, number}} frames_one".
    en: { translation: merged(import.meta.glob<Catalogue>('../**/en.json', { eager: true, import: 'default' })) },
    zh: { translation: merged(import.meta.glob<Catalogue>('../**/zh.json', { eager: true, import: 'default' })) },
  },
});

let currentLocale = 'en-US';

/** Texts without values. A live table asks for the same few hundreds of times a second. */
const fixedTexts = new Map<string, string>();

/** Translates English text. Call it while rendering: a change of language renders the console afresh. */
export function t(text: string, values?: Readonly<Record<string, string | number>>): string {
  if (values)
    return translator.t(text, { ...(typeof values.count === 'number' && { count: values.count }), replace: values });
  const translated = fixedTexts.get(text) ?? translator.t(text);
  fixedTexts.set(text, translated);
  return translated;
}

export function language(): Language {
  return translator.language as Language;
}

/** For dates and numbers: the system's own region where it goes with the console's language. */
export function locale(): string {
  return currentLocale;
}

export function setLanguage(choice: Language | 'system', systemLocale: string): Language {
  const systemLanguage = systemLocale.startsWith('zh') ? 'zh' : 'en';
  const language = choice === 'system' ? systemLanguage : choice;
  const usual = language === 'zh' ? 'zh-CN' : 'en-US';
  currentLocale = language === systemLanguage && isLocale(systemLocale) ? systemLocale : usual;
  void translator.changeLanguage(language);
  fixedTexts.clear();
  return language;
}

/** Linux systems report names such as `en-US@posix`, on which Intl throws. */
function isLocale(name: string): boolean {
  try {
    return Intl.NumberFormat.supportedLocalesOf(name).length > 0;
  } catch {
    return false;
  }
}
