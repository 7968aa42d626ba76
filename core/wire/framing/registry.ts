import { SettingError } from '../../base/errors.ts';
import { msg } from '../../base/messages.ts';
import { datagramFraming } from './datagram.ts';
import { delimiterFraming, lineFraming } from './delimiter.ts';
import { fixedFraming } from './fixed.ts';
import type { FrameRule, Framing } from './framer.ts';
import { lengthFraming } from './length.ts';
import { silenceFraming } from './silence.ts';

export const framings: readonly Framing[] = [
  fixedFraming,
  lineFraming,
  delimiterFraming,
  lengthFraming,
  datagramFraming,
  silenceFraming,
];

/**
 * Checks a `framing` setting, `{kind: line, max: 80}` or just `line`, and returns a factory for its rule.
 * `extra` are users' own kinds, which win over ours. Throws `SettingError` with a path inside the setting.
 */
export function resolveFraming(setting: unknown, extra: readonly Framing[] = []): () => FrameRule {
  const entry = typeof setting === 'string' ? { kind: setting } : setting;
  if (typeof entry !== 'object' || entry === null || Array.isArray(entry)) {
    throw new SettingError([], msg`must be a framing, such as {kind: fixed, length: 8}`);
  }
  const { kind, ...rest } = entry as Record<string, unknown>;
  const known = [...extra, ...framings];
  const framing = known.find((candidate) => candidate.kind === kind);
  if (!framing) throw new SettingError(['kind'], msg`must be one of ${known.map((each) => each.kind).join(', ')}`);
  if (!framing.settings) return () => framing.rule(rest);
  const parsed = framing.settings.safeParse(rest);
  if (parsed.success) return () => framing.rule(parsed.data);
  const { issues } = parsed.error;
  // A misspelt key also leaves one missing; the misspelling is the cause.
  const [unknown] = issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys' ? [[...issue.path, ...issue.keys.slice(0, 1)]] : [],
  );
  if (unknown) throw new SettingError(unknown, msg`is not a setting of ${framing.kind} framing`);
  const { code, path = [], message = msg`is wrong` } = issues[0] ?? {};
  const missing = code === 'invalid_type' && path.length === 1 && !(String(path[0]) in rest);
  throw new SettingError(path, missing ? msg`is needed` : message);
}
