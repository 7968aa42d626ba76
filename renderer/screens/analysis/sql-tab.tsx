import type { EditorView } from '@codemirror/view';
import { type ReactNode, useRef, useState } from 'react';
import { t, zoneName } from '../../i18n/index.ts';
import { Segmented, Select } from '../../ui/index.ts';
import styles from './analysis.module.css';
import { dialectOf, type SqlTable } from './dialects.ts';
import { Editor } from './editor.tsx';
import { ExampleList } from './example-list.tsx';
import { Results } from './results.tsx';
import { RunBar } from './run-bar.tsx';
import { SavedQueries } from './saved-queries.tsx';
import { SchemaBrowser } from './schema-browser.tsx';
import { change, run, setText, useAnalysis } from './state.ts';

interface SqlTabProps {
  readonly tables: readonly SqlTable[] | undefined;
  /** User-defined. */
  readonly functions: readonly { name: string }[] | undefined;
}

export function SqlTab({ tables, functions }: SqlTabProps): ReactNode {
  const source = useAnalysis((state) => state.source);
  const text = useAnalysis(({ texts }) => texts.get(source) ?? '');
  const [side, setSide] = useState<'tables' | 'examples' | 'saved'>(text ? 'tables' : 'examples');
  const siteTime = useAnalysis((state) => state.siteTime);
  const view = useRef<EditorView>(undefined);
  const dialect = dialectOf(source);
  const insert = (piece: string): void => {
    view.current?.dispatch(view.current.state.replaceSelection(piece));
    view.current?.focus();
  };
  const runText = (): void => void (text.trim() && run(text, { siteTime }));
  return (
    <div className={styles.split}>
      <div className={styles.form}>
        <Segmented
          label={t('Start from')}
          value={side}
          options={[
            { value: 'tables', label: t('Tables') },
            { value: 'examples', label: t('Examples') },
            { value: 'saved', label: t('Saved queries') },
          ]}
          onChange={(next) => setSide(next)}
        />
        {side === 'tables' && <SchemaBrowser {...{ dialect, tables, functions }} onInsert={insert} />}
        {side === 'examples' && <ExampleList dialect={dialect} tables={tables} />}
        {side === 'saved' && <SavedQueries />}
      </div>
      <div className={styles.work}>
        <Editor key={source} {...{ view, text, dialect, tables, functions }} onChange={setText} onRun={runText} />
        <RunBar sql={text} onRun={runText}>
          {source === undefined && zoneName() !== 'UTC' ? (
            <Select
              label={t('Times in the SQL')}
              hideLabel
              value={siteTime ? 'site' : 'utc'}
              options={[
                { value: 'site', label: zoneName() },
                { value: 'utc', label: 'UTC' },
              ]}
              onChange={(next) => change({ siteTime: next === 'site' })}
            />
          ) : (
            <span className={styles.keys}>{t('Ctrl+Enter runs')}</span>
          )}
        </RunBar>
        <Results sql={text} />
      </div>
    </div>
  );
}
