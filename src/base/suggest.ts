/** Suggestions for a mistyped command or option. */

/** Counts the insertions, deletions, replacements and swaps of adjacent letters that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  const width = b.length + 1;
  const distances: number[] = [];
  const at = (i: number, j: number): number => (i === 0 || j === 0 ? i + j : (distances[i * width + j] ?? 0));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      distances[i * width + j] = Math.min(
        at(i - 1, j) + 1,
        at(i, j - 1) + 1,
        at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1),
        isSwap ? at(i - 2, j - 2) + 1 : Infinity,
      );
    }
  }
  return at(a.length, b.length);
}

/**
 * Returns " (did you mean X?)" for the known name that is closest to what was typed, or "" if none is close. A name is
 * close if it starts with the typed text or differs by a typo. `spellingsOf` gives the forms in which a user might
 * type a name.
 */
export function suggest(
  typed: string,
  known: readonly string[],
  spellingsOf = (name: string): string[] => [name],
): string {
  if (typed.length < 3) return '';
  const maxEdits = typed.length < 5 ? 1 : 2;
  const [best] = known
    .flatMap((name) => spellingsOf(name).map((spelling) => ({ name, spelling, edits: editDistance(typed, spelling) })))
    .filter(({ spelling, edits }) => edits <= maxEdits || spelling.startsWith(typed))
    .sort((a, b) => a.edits - b.edits);
  return best === undefined ? '' : ` (did you mean ${best.name}?)`;
}
