/** Shell patterns, for the names of sections, symbols and files. */
import { usageError } from './errors';

export type NameTest = (name: string) => boolean;

const TOKEN = /\\(.)|\[([!^]?)(\][^\]]*|[^\]]+)\]|(\*+)|(.)/gsu;

function escapeRegExp(text: string): string {
  return text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&');
}

/** Matches like fnmatch(3) without flags, as binutils does: `*` and `?` also match `/` and a leading dot. */
function compileGlob(glob: string): NameTest {
  if (!/[*?[\\]/.test(glob)) return (name) => name === glob;
  // The parts between the stars are matched one by one, since a single regular expression could backtrack
  // exponentially.
  const parts = [''];
  for (const [, escaped, negation, members, stars, single = ''] of glob.matchAll(TOKEN)) {
    if (stars !== undefined) parts.push('');
    else if (members !== undefined) parts[parts.length - 1] += `[${negation ? '^' : ''}${escapeRegExp(members)}]`;
    else parts[parts.length - 1] += single === '?' ? '.' : escapeRegExp(escaped ?? single);
  }
  try {
    const expressions = parts.map(
      (part, index) => new RegExp(index === parts.length - 1 ? `${part}$` : part, index === 0 ? 'suy' : 'sug'),
    );
    return (name) => matchesInTurn(expressions, name);
  } catch {
    throw usageError(`the pattern "${glob}" has a range that runs backwards`);
  }
}

function matchesInTurn(expressions: readonly RegExp[], name: string): boolean {
  let position = 0;
  return expressions.every((expression) => {
    expression.lastIndex = position;
    const isMatch = expression.test(name);
    position = expression.lastIndex;
    return isMatch;
  });
}

/** Matches the names that some glob matches and no `!glob` does, in whichever order they are given. */
export function matchAny(globs: readonly string[] = []): NameTest {
  const included = globs.filter((glob) => !glob.startsWith('!')).map(compileGlob);
  const excluded = globs.filter((glob) => glob.startsWith('!')).map((glob) => compileGlob(glob.slice(1)));
  return (name) => included.some((test) => test(name)) && !excluded.some((test) => test(name));
}
