import { secretName } from '../../wire/links/credentials.ts';

export const HIDDEN = '(hidden)';

/** Keys whose value is a secret. */
const SECRET_KEY = /(^pass|pass(word|wd|phrase)|pwd|secret|token|keyword|api.?key|authorization|credentials?)$/i;
const SECRETS_IN_URL = [
  /(:\/\/)([^\s/]{1,1024})(?=@)/g,
  /([?&][\w-]{0,64}(?:token|passw|pwd|secret|key)\w{0,64}=)([^&#\s]+)/gi,
];
const SHORTEST_SOUGHT = 4;
const RECOGNISED_BY = 12;
const MAX_SOUGHT = 100;

export const isSecretKey = (key: string): boolean => SECRET_KEY.test(key);

/** A key that ends in "Env" only names a secret, unless someone has put the secret itself there. */
function isSecret(key: string, value: unknown): boolean {
  return isSecretKey(key) || (key.endsWith('Env') && !secretName.safeParse(value).success);
}

function redactText(text: string): string {
  return SECRETS_IN_URL.reduce((rest, pattern) => rest.replace(pattern, `$1${HIDDEN}`), text);
}

/** A copy as plain JSON data, without what looks like a secret by its key or by its place in a URL. */
export function redact(value: unknown): unknown {
  const json = JSON.stringify(value, (key, item: unknown) => {
    if (item !== undefined && isSecret(key, item)) return HIDDEN;
    if (typeof item === 'bigint') return String(item);
    return typeof item === 'string' ? redactText(item) : item;
  });
  return json === undefined ? undefined : JSON.parse(json);
}

function* secretsIn(value: unknown, secret = false): Generator<string> {
  if (typeof value === 'object' && value !== null) {
    for (const [key, item] of Object.entries(value)) yield* secretsIn(item, secret || isSecret(key, item));
  } else if (secret) yield String(value);
  else if (typeof value === 'string') {
    for (const pattern of SECRETS_IN_URL) for (const match of value.matchAll(pattern)) yield match[2] as string;
  }
}

/** An error's message without the secrets of the input that it is about, which it may quote whole or cut short. */
export function scrub(message: string, input: unknown): string {
  const secrets = [...secretsIn(input)].filter(({ length }) => length >= SHORTEST_SOUGHT).slice(0, MAX_SOUGHT);
  const quotesOne = (quoted: string): boolean =>
    secrets.some((secret) => quoted.includes(JSON.stringify(secret.slice(0, RECOGNISED_BY)).slice(1, -1)));
  return redactText(message).replace(/"(?:[^"\\\n]|\\.)*"/g, (quoted) => (quotesOne(quoted) ? HIDDEN : quoted));
}
