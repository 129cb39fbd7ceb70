import { usageError } from '../errors';

export type NameTest = (name: string) => boolean;

const TOKEN = /\\(.)|\[([!^]?)(\][^\]]*|[^\]]+)\]|(\*+)|(.)/gsu;

function escapeRegExp(text: string): string {
  return text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&');
}

/** fnmatch(3) without flags, as binutils uses it: `*` and `?` also match `/` and a leading dot. */
function compileGlob(glob: string): NameTest {
  if (!/[*?[\\]/.test(glob)) return (name) => name === glob;
  let pattern = '';
  for (const [, escaped, negation, members, stars, single = ''] of glob.matchAll(TOKEN)) {
    if (members !== undefined) pattern += `[${negation ? '^' : ''}${escapeRegExp(members)}]`;
    else if (stars !== undefined) pattern += '.*';
    else pattern += single === '?' ? '.' : escapeRegExp(escaped ?? single);
  }
  try {
    const expression = new RegExp(`^${pattern}$`, 'su');
    return (name) => expression.test(name);
  } catch {
    throw usageError(`the pattern "${glob}" has a range that runs backwards`);
  }
}

/** Matches the names that some glob matches and no `!glob` does, in whichever order they are given. */
export function matchAny(globs: readonly string[] = []): NameTest {
  const included = globs.filter((glob) => !glob.startsWith('!')).map(compileGlob);
  const excluded = globs.filter((glob) => glob.startsWith('!')).map((glob) => compileGlob(glob.slice(1)));
  return (name) => included.some((test) => test(name)) && !excluded.some((test) => test(name));
}
