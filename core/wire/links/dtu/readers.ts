import { messageOf, SettingError, SwitchyardError } from '../../../base/errors.ts';
import { msg } from '../../../base/messages.ts';
import { idProblem } from '../../../base/schema.ts';
import type { DtuRule } from '../link.ts';
import type { Spelling } from './known-ids.ts';
import { namedReader } from './named-reader.ts';
import { idOf, type RegistrationReader } from './registration.ts';
import { type DtuSettings, MAX_REGISTRATION } from './settings.ts';

function fixedReader(length: number, spelling: Spelling): RegistrationReader {
  return {
    read(bytes, _quiet, known) {
      if (bytes.length < length) return undefined;
      const id = idOf(bytes.subarray(0, length), spelling, known);
      return id === undefined ? null : { id, length };
    },
  };
}

/** The pattern sees one character for each byte. Its group `id`, or else its first, is the identity. */
function patternReader(pattern: RegExp, spelling: Spelling): RegistrationReader {
  const textOf = (bytes: Buffer): string => bytes.toString('latin1', 0, MAX_REGISTRATION);

  function find(text: string): { identity: string; length: number } | undefined {
    const match = pattern.exec(text);
    const identity = match && (match.groups?.id ?? match[1] ?? match[0]);
    return match && identity ? { identity, length: match[0].length } : undefined;
  }

  /** Whether the match would take another character like its last, as `\d+` does. */
  const grows = (text: string): boolean => (find(text + text.slice(-1))?.length ?? 0) > text.length;

  return {
    read(bytes, quiet, known) {
      const text = textOf(bytes);
      const found = find(text);
      if (!found) return bytes.length < MAX_REGISTRATION ? undefined : null;
      if (found.length === bytes.length) {
        const identityGrows = find(text + text.slice(-1))?.identity !== found.identity && grows(text);
        if (identityGrows ? quiet !== 'long' : quiet === 'none') return undefined;
      }
      const id = idOf(Buffer.from(found.identity, 'latin1'), spelling, known);
      return id === undefined ? null : { id, length: found.length };
    },
    repeats(firstBytes) {
      const first = textOf(firstBytes);
      const identity = find(first)?.identity;
      return (bytes) => {
        const text = textOf(bytes);
        const found = find(text);
        if (found && found.identity === identity) {
          return found.length === bytes.length && grows(text) ? undefined : found.length;
        }
        if (text[0] !== first[0] || bytes.length >= MAX_REGISTRATION) return 0;
        // A regular expression cannot match in part, so see whether some end of the first would complete it.
        for (let cut = 1; cut < first.length; cut++) {
          const completed = find(text + first.slice(cut));
          if (completed && completed.identity === identity && completed.length > text.length) return undefined;
        }
        return 0;
      };
    },
  };
}

function ruleReader(rule: DtuRule): RegistrationReader {
  function ask(bytes: Buffer): ReturnType<DtuRule['register']> {
    try {
      const answer = rule.register(bytes);
      if (!answer) return answer;
      const problem = typeof answer.id === 'string' ? idProblem(answer.id) : msg`is not text`;
      if (problem) throw new Error(msg`its id ${problem}`);
      if (!Number.isInteger(answer.length) || answer.length < 0) throw new Error(msg`its length is ${answer.length}`);
      if (answer.reply !== undefined && !Buffer.isBuffer(answer.reply)) throw new Error(msg`its reply is not a Buffer`);
      return answer.length > bytes.length ? undefined : answer;
    } catch (error) {
      throw new SwitchyardError('invalid', msg`the DTU rule "${rule.name}" failed: ${messageOf(error)}`);
    }
  }

  return {
    read: ask,
    repeats(first) {
      // A rule is written for a connection's first bytes, so what it throws on data means only "no".
      const attempt = (bytes: Buffer): ReturnType<DtuRule['register']> => {
        try {
          return ask(bytes);
        } catch {
          return null;
        }
      };
      const id = attempt(first)?.id;
      return (bytes) => {
        if (bytes[0] !== first[0]) return 0;
        const answer = attempt(bytes);
        if (answer) return answer.id === id ? answer.length : 0;
        if (answer === null || bytes.length >= first.length) return 0;
        return attempt(Buffer.concat([bytes, first.subarray(bytes.length)]))?.id === id ? undefined : 0;
      };
    },
  };
}

export function readerFor(settings: DtuSettings, rules: ReadonlyMap<string, DtuRule>): RegistrationReader {
  if (settings.length !== undefined) return fixedReader(settings.length, settings.registration);
  if (settings.pattern) return patternReader(settings.pattern, settings.registration);
  if (settings.rule === undefined) return namedReader(settings);
  const rule = rules.get(settings.rule);
  if (rule) return ruleReader(rule);
  const choice = rules.size > 0 ? msg`there are ${[...rules.keys()].join(', ')}` : msg`no plug-in gives one`;
  throw new SettingError(['rule'], msg`there is no DTU rule named "${settings.rule}": ${choice}`);
}
