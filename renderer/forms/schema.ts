import type { Schemas } from '../gateway/index.ts';

/** The default and the choices of each setting, from the gateway's own schemas. */
export type Schema = Schemas['devices'];

/** The settings within the map or the list under `key`. */
export function schemaAt(schema: Schema | undefined, key: string): Schema {
  const inner = Object.entries(schema ?? {}).filter(([path]) => path.startsWith(`${key}.`));
  return Object.fromEntries(inner.map(([path, setting]) => [path.slice(key.length + 1), setting]));
}

export const defaultOf = (schema: Schema | undefined, key: string): string | undefined =>
  schema?.[key]?.default?.toString();

export const modelSchema = (schemas: Schemas | undefined, protocol: unknown): Schema | undefined =>
  schemas?.reportingModels[String(protocol)] ?? schemas?.polledModels;
