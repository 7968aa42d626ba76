// A sink of your own, as a plug-in: each reading becomes a line of JSON. In the site file:
//   plugins: [file-sink.js]
//   sinks: [{ id: copy, kind: file, path: readings.jsonl }]
import { appendFile } from 'node:fs/promises';

const bigintsAsText = (_, value) => (typeof value === 'bigint' ? String(value) : value);

export default ({ z }) => ({
  sinks: [
    {
      kind: 'file',
      settings: z.strictObject({ path: z.string() }),
      address: ({ path }) => path,
      create: ({ path }, { resolvePath }) => ({
        // If this fails, the rows are offered again later. A reader drops repeats by `seq`.
        write: (rows) =>
          appendFile(resolvePath(path), rows.map((row) => `${JSON.stringify(row, bigintsAsText)}\n`).join('')),
      }),
    },
  ],
});
