import { type BuildId, readBuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { realPath } from '../fs/paths';
import type { Attempt } from '../lookup/attempts';
import { describeNoDebugFile } from '../lookup/debug-set';
import { namesAskedFor } from '../lookup/names';
import type { LookupOptions, Resolver, Search } from '../lookup/resolver';
import { readSubject } from '../lookup/subject';
import { withResolver } from '../run/lookup';
import type { FIND_TYPES } from '../run/options';
import { Run, type RunOptions } from '../run/run';

/** Options of {@link find}. */
export interface FindOptions extends LookupOptions, RunOptions {
  /** A file, or a build-id in hex. */
  readonly target: string;
  /** The default is `debuginfo`. */
  readonly type?: (typeof FIND_TYPES)[number];
}

/** Result of {@link find}. */
export interface FindResult {
  readonly target: string;
  readonly type: (typeof FIND_TYPES)[number];
  readonly buildId: string | null;
  /** The real path of the file, or null if there is none. */
  readonly path: string | null;
  /** Why no file was found, or null if one was. */
  readonly reason: string | null;
  /** Each path that was tried, in order. */
  readonly candidates: readonly Attempt[];
}

type Answer = Search & { readonly reason: string };

/** Finds the file that gdb would use. Not finding one is a result, not an error. */
export function find(options: FindOptions): Promise<FindResult> {
  const { target, type = 'debuginfo' } = options;
  return Run.start(options, target, (run) =>
    withResolver(run, options, async (resolver) => {
      const subject = readSubject(resolver, target);
      const { file, attempts, reason } = await search(resolver, subject.file, subject.id, type);
      const buildId = subject.file ? readBuildId(subject.file) : (subject.id?.hex ?? null);
      return {
        target,
        type,
        buildId,
        path: file ? realPath(file.source.name) : null,
        reason: file ? null : reason,
        candidates: attempts,
      };
    }),
  );
}

async function search(
  resolver: Resolver,
  file: ElfFile | undefined,
  id: BuildId | undefined,
  type: FindResult['type'],
): Promise<Answer> {
  const byId = async (kind: 'debuginfo' | 'executable'): Promise<Search> =>
    id ? resolver.byId(id, kind) : { file: undefined, attempts: [] };
  if (type === 'executable') {
    if (file && !file.isDebugOnly) return { file, attempts: [{ path: file.source.name, reason: null }], reason: '' };
    return { ...(await byId('executable')), reason: 'executable not found' };
  }

  const debug = file ? await resolver.debugFile(file) : await byId('debuginfo');
  if (!debug.file || type === 'debuginfo') {
    return {
      ...debug,
      reason: file && debug.attempts.length === 0 ? describeNoDebugFile(file, debug) : 'debug file not found',
    };
  }
  if (type === 'dwp') {
    return {
      ...(await resolver.dwpFile(debug.file, namesAskedFor(file ?? debug.file, debug.file))),
      reason: 'DWP file not found',
    };
  }
  const link = await readAltLink(debug.file);
  if (!link) return { file: undefined, attempts: [], reason: 'its debug info names no alt file' };
  return { ...(await resolver.altFile(debug.file, link)), reason: 'alt file not found' };
}
