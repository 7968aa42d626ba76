/** About how many letters wide a text is. A Chinese character is as wide as two. */
export function lettersIn(text: string): number {
  return text.replace(/[\u2e80-\uffff]/g, '..').length;
}

/** The width of a column that fits these texts. */
export function widthInRem(texts: readonly string[]): number {
  return Math.min(40, Math.max(9, 2 + texts.reduce((most, text) => Math.max(most, lettersIn(text)), 0) * 0.55));
}
