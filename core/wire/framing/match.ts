/** The length of `pattern` if it stands at `at`; 0 if it does not, undefined if it is too early to say. */
export function matchAt(pattern: Buffer, bytes: Buffer, at: number): number | undefined {
  for (let index = 0; index < pattern.length; index++) {
    if (at + index >= bytes.length) return undefined;
    if (bytes[at + index] !== pattern[index]) return 0;
  }
  return pattern.length;
}
