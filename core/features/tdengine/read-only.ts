import { SwitchyardError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';

/** Tokens as the server reads them: a backslash escapes in strings but not in names, and a quote may be doubled. */
const TOKEN =
  /(?<space>[ \t\r\n\f]+)|(?<comment>--[^\n]*|\/\*[\s\S]*?\*\/)|'(?:[^'\\]|\\[\s\S])*'|"(?:[^"\\]|\\[\s\S])*"|`[^`]*`|\w+|(?<open>['"`]|\/\*)|[\s\S]/gy;

const READING = ['SELECT', 'SHOW', 'DESCRIBE', 'DESC'];

/** These give the hashes of passwords. */
const ACCOUNTS = /^SHOW\s+USERS\b|ins_users/i;

const invalid = (message: string): SwitchyardError => new SwitchyardError('invalid', message);

/**
 * The one SELECT, SHOW or DESCRIBE in `text`; anything else is refused. Comments are taken out, so that
 * the server cannot read them differently, and the first word that it sees is the one that was checked.
 */
export function readOnlyStatement(text: string): string {
  if (text.includes('\0')) throw invalid(msg`The statement holds a NUL character.`);
  let statement = '';
  let verb: string | undefined;
  let ended = false;
  for (const { 0: token, groups = {} } of text.matchAll(TOKEN)) {
    if (groups.open) throw invalid(msg`The statement has a ${token} that is never closed.`);
    if (groups.space || groups.comment) statement += groups.space ?? ' ';
    else if (token === ';') ended = true;
    // The server would silently ignore a second statement.
    else if (ended) throw invalid(msg`Only one statement can be run at a time.`);
    else {
      if (token !== '(') verb ??= token.toUpperCase();
      statement += token;
    }
  }
  if (!verb || !READING.includes(verb)) throw invalid(msg`Only SELECT, SHOW and DESCRIBE can be run here.`);
  if (ACCOUNTS.test(statement.trim())) throw invalid(msg`The server's accounts cannot be read here.`);
  return statement.trim();
}
