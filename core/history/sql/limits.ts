import { msg } from '../../base/messages.ts';

export const MAX_SQL_LENGTH = 20_000;
export const MAX_RESULT_BYTES = 16 * 2 ** 20;
/** Of the whole query process: DuckDB does not count all that it uses. */
export const MAX_PROCESS_BYTES = 768 * 2 ** 20;
/** The one that runs, and those that wait. */
export const MAX_QUERIES = 8;

export const NEEDS_MEMORY = msg`The query needs too much memory. Narrow its range of time, or ask for fewer columns.`;
