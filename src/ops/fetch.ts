import { DbgtoolError, usageError } from '../base/errors';
import { BuildId, readBuildId } from '../elf/build-id';
import { refuseCore } from '../elf/describe';
import { readAltLink } from '../elf/links';
import { type Attempt, describeFailure } from '../lookup/attempts';
import type { DebuginfodClient } from '../lookup/debuginfod';
import type { Resolver } from '../lookup/resolver';
import { readSubject } from '../lookup/subject';
import { openClient, withResolver } from '../run/lookup';
import type { FETCH_TYPES } from '../run/options';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link fetch}. */
export interface FetchOptions extends WriteOptions {
  /** A file, or a build-id in hex. */
  readonly target: string;
  /** The default is `debuginfo`. */
  readonly type?: (typeof FETCH_TYPES)[number];
  /** Fetch this source file instead. The path is absolute, as the debug info has it. */
  readonly source?: string;
}

/** Result of {@link fetch}. */
export interface FetchResult {
  readonly target: string;
  readonly type: (typeof FETCH_TYPES)[number] | 'source';
  readonly buildId: string;
  /** The file's path in the cache, or null if every server answered that it has no such file. */
  readonly path: string | null;
  /** Whether the cache already had the answer. */
  readonly cached: boolean;
  readonly altFile: string | null;
  readonly candidates: readonly Attempt[];
  readonly warnings: readonly string[];
}

/** Downloads a file from the servers in `DEBUGINFOD_URLS` into the cache that gdb uses. */
export function fetch(options: FetchOptions): Promise<FetchResult> {
  const { target, type = 'debuginfo', source } = options;
  return Run.start(options, target, (run) =>
    withResolver(run, {}, async (resolver) => {
      if (source !== undefined && options.type !== undefined) throw usageError('--source cannot go with --type');
      const { file, id } = readSubject(resolver, target);
      if (file) refuseCore(file);
      if (!id) throw new DbgtoolError('refused', target, BuildId.whyUnusable(file ? readBuildId(file) : null));

      const client = await openClient(run, options.dryRun);
      const request = source === undefined ? { kind: type } : { kind: 'source' as const, path: source };
      const { path, wasCached, isCertain, attempts } = await client.fetch(id, request);
      if (path === undefined && !isCertain)
        throw new DbgtoolError('network', target, describeFailure(`could not fetch its ${request.kind}`, attempts));
      const alt =
        path !== undefined && !options.dryRun && request.kind === 'debuginfo'
          ? await fetchAltFile(client, resolver, path)
          : undefined;
      return {
        target,
        type: request.kind,
        buildId: id.hex,
        path: path ?? null,
        cached: wasCached,
        altFile: null,
        candidates: attempts,
        warnings: [],
        ...alt,
      };
    }),
  );
}

async function fetchAltFile(
  client: DebuginfodClient,
  resolver: Resolver,
  debugPath: string,
): Promise<Partial<FetchResult>> {
  const link = await readAltLink(resolver.open(debugPath));
  const id = BuildId.parse(link?.id);
  if (!link || !id) return {};
  const fetched = await client.fetch(id, { kind: 'debuginfo' });
  return fetched.path === undefined
    ? { warnings: [describeFailure(`dwz alt file ${link.path} not found`, fetched.attempts)] }
    : { altFile: fetched.path };
}
