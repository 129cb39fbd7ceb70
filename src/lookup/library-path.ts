/** The directories in which the dynamic loader looks for a library that is asked for by name (ld.so(8)). */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { matchAny } from '../base/glob';
import { decodeName } from '../base/names';
import { listIfPossible, statIfPossible } from '../fs/paths';
import type { Resolver } from './resolver';

const DEFAULT_DIRECTORIES = ['/lib64', '/usr/lib64', '/lib', '/usr/lib', '/usr/local/lib'];
const MAX_CONFIGURATION_SIZE = 1 << 16;
const MAX_CONFIGURATION_FILES = 256;

/** Under `--root`, only that system's directories count, since this machine's libraries are other builds. */
export function libraryDirectories(resolver: Resolver): string[] {
  const inRoot = (path: string): string => resolver.withSysroot(path)[0] ?? path;
  const seen = new Set<string>();

  const listedIn = (file: string): string[] => {
    if (seen.has(file) || seen.size >= MAX_CONFIGURATION_FILES) return [];
    seen.add(file);
    return readLines(resolver, inRoot(file)).flatMap((line) => {
      const include = /^include\s+(.*)/.exec(line)?.[1];
      if (include === undefined) return isAbsolute(line) ? [line] : [];
      const pattern = isAbsolute(include) ? include : join(dirname(file), include);
      const names = listIfPossible(inRoot(dirname(pattern))).filter(matchAny([basename(pattern)]));
      return names.flatMap((name) => listedIn(join(dirname(pattern), name)));
    });
  };

  const fromEnvironment = inRoot('/') === '/' ? (process.env.LD_LIBRARY_PATH?.split(':').filter(Boolean) ?? []) : [];
  return [...fromEnvironment, ...[...listedIn('/etc/ld.so.conf'), ...DEFAULT_DIRECTORIES].map(inRoot)];
}

function readLines({ pool }: Resolver, path: string): string[] {
  try {
    const text = statIfPossible(path) ? decodeName(pool.add(path).readUpTo(0, MAX_CONFIGURATION_SIZE)) : '';
    return text.split('\n').map((line) => line.replace(/#.*/, '').trim());
  } catch {
    return []; // A file that cannot be read lists no directories.
  }
}
