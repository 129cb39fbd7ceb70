/** " (did you mean X?)" if one of `known` is at most two letters away, or starts with what was typed. */
export function suggest(typed: string, known: readonly string[]): string {
  const strays = (a: string, b: string): number => [...a].filter((letter) => !b.includes(letter)).length;
  const distance = (word: string): number =>
    Math.max(strays(typed, word) + strays(word, typed), Math.abs(typed.length - word.length));
  const [best] =
    typed.length < 3
      ? []
      : known.filter((word) => distance(word) <= 2 || word.startsWith(typed)).sort((a, b) => distance(a) - distance(b));
  return best === undefined ? '' : ` (did you mean ${best}?)`;
}
