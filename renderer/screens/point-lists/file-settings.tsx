import type { ReactNode } from 'react';
import { t } from '../../i18n/index.ts';
import { type Option, Select, TextField } from '../../ui/index.ts';
import type { ListProps } from './list.ts';
import styles from './point-lists.module.css';

const optionsOf = (labels: Record<string, string>): Option[] =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));

/** How the file is read: each setting shows what was found, until another is chosen. */
export function FileSettings({ list, overrides, override }: ListProps): ReactNode {
  const encodings: Record<string, string> = {
    'utf-8': 'UTF-8',
    'utf-16le': 'UTF-16 LE',
    'utf-16be': 'UTF-16 BE',
    gbk: 'GBK',
    'windows-1252': 'Windows-1252',
    'windows-1250': 'Windows-1250',
    'windows-1251': 'Windows-1251',
    big5: 'Big5',
    shift_jis: 'Shift JIS',
    'euc-kr': 'EUC-KR',
  };
  const delimiters: Record<string, string> = {
    ',': t('Comma'),
    ';': t('Semicolon'),
    '\t': t('Tab'),
    '|': t('Vertical bar'),
  };
  const choice = (
    key: 'encoding' | 'delimiter' | 'sheet' | 'decimal' | 'table' | 'base',
    options: Option[],
    found?: string,
  ) => ({
    value: overrides[key] ?? '',
    options: [
      { value: '', label: found && !overrides[key] ? t('{{found}} (found)', { found }) : t('Automatic') },
      ...options,
    ],
    onChange: (value: string) => override({ [key]: value || undefined }),
  });
  const { encoding = '', delimiter = '' } = list;

  return (
    <div className={styles.settings}>
      {list.format === 'text' ? (
        <>
          <Select
            label={t('Encoding')}
            hint={list.encodingGuessed && t('A guess: check the text below.')}
            {...choice('encoding', optionsOf(encodings), encodings[encoding] ?? encoding)}
          />
          <Select
            label={t('Delimiter')}
            {...choice('delimiter', optionsOf(delimiters), delimiters[delimiter] ?? delimiter)}
          />
        </>
      ) : (
        <Select
          label={t('Sheet')}
          {...choice(
            'sheet',
            list.sheets.map((name) => ({ value: name, label: name })),
            list.sheet,
          )}
          onChange={(sheet) =>
            override({
              sheet: sheet || undefined,
              headerRow: undefined,
              columns: undefined,
              ignore: undefined,
              edits: undefined,
              skip: undefined,
            })
          }
        />
      )}
      <Select
        label={t('Decimal mark')}
        {...choice('decimal', optionsOf({ '.': t('Dot: 1.5'), ',': t('Comma: 1,5') }))}
      />
      <TextField
        label={t('Header row (0 for none)')}
        inputMode="numeric"
        value={String(overrides.headerRow ?? '')}
        placeholder={list.headerRow === undefined ? t('Automatic') : t('{{found}} (found)', { found: list.headerRow })}
        onChange={(typed) => {
          if (/^\d{0,5}$/.test(typed)) override({ headerRow: typed ? Number(typed) : undefined });
        }}
      />
      {list.roles.includes('table') && (
        <>
          <Select
            label={t('Table of bare addresses')}
            {...choice(
              'table',
              optionsOf({
                hr: t('Holding registers'),
                ir: t('Input registers'),
                coil: t('Coils'),
                di: t('Discrete inputs'),
              }),
            )}
          />
          <Select
            label={t('Addresses count')}
            {...choice(
              'base',
              optionsOf({ 0: t('From 0'), 1: t('From 1'), hex: t('From 0, in hex'), modicon: t('As 40001 does') }),
            )}
          />
        </>
      )}
    </div>
  );
}
