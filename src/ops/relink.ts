/** Implements `link DIR...`, which gives binaries the new CRCs after another tool has edited their debug files. */
import { usageError } from '../base/errors';
import { fileCrc } from '../debugfile/matching';
import { linked } from '../elf/edit/debug-link';
import { readDebugLink } from '../elf/links';
import { readElf } from '../elf/read';
import { stat } from '../fs/paths';
import { describeFailure, withoutMisses } from '../lookup/attempts';
import type { LookupOptions } from '../lookup/resolver';
import { asksServers, openResolver } from '../run/lookup';
import { rewrite, type Rewritten, unchanged } from '../run/rewrite';
import { editing, type ExcludeOptions, rewriteAll, type RewriteTask } from '../run/rewrite-all';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link relink}. */
export interface RelinkOptions extends LookupOptions, ExcludeOptions, WriteOptions {
  readonly folders: readonly string[];
  readonly preserveDates?: boolean;
  /** Edit a file even if data follows the ELF image. A debug file of another build is never linked. */
  readonly force?: boolean;
}

/** Result of {@link relink}. */
export interface RelinkResult {
  /** The binaries that have a debuglink. */
  readonly files: readonly Rewritten[];
}

/** Updates each stale debuglink under some directories, if its debug file is still from the same build. */
export function relink(options: RelinkOptions): Promise<RelinkResult> {
  return Run.start(options, null, async (run) => {
    for (const directory of options.folders)
      if (!stat(directory)?.isDirectory())
        throw usageError(`${directory} is not a directory; to link one file, name its debug file too`);
    return { files: await rewriteAll(run, RELINK_TASK, { ...options, files: options.folders }) };
  });
}

export const RELINK_TASK: RewriteTask<RelinkOptions & { readonly files: readonly string[] }> = {
  name: 'relink',
  needsOneThread: asksServers,
  async start(run, options, pool) {
    const resolver = await openResolver(run, options, pool);
    return editing(options, 'binaries', async (source, { directory, aliases }) => {
      const binary = readElf(source);
      const link = readDebugLink(binary);
      if (!link) return undefined;
      const search = await resolver.under(directory).linkedFile(binary);
      if (!search.file)
        return unchanged(source, {}, [describeFailure(`${link.name} not found`, withoutMisses(search.attempts))]);
      const fresh = { name: link.name, crc: await fileCrc(search.file) };
      search.file.source.checkUnchanged();
      return rewrite(run, source, { ...options, aliases }, (file) => linked(file, fresh));
    });
  },
};
