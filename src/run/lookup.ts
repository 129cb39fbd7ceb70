import { type FilePool, withFilePool } from '../fs/file-pool';
import type { BucketLookup } from '../lookup/buckets';
import type { DebuginfodClient } from '../lookup/debuginfod';
import { type LookupOptions, Resolver } from '../lookup/resolver';
import { isBucketUrl, parseBucketUrl } from '../store/bucket-url';
import type { Run } from './run';

/**
 * Opens the debuginfod client. A look-up fills the cache even in a dry run, since it has to read the file. Only `fetch`
 * passes `dryRun`.
 */
export async function openClient(run: Run, dryRun = false): Promise<DebuginfodClient> {
  const debuginfod = await import('../lookup/debuginfod');
  return new debuginfod.DebuginfodClient(process.env, { ...run.options, dryRun, onWritten: run.countBytes });
}

async function openBuckets(run: Run, debugDirs: readonly string[] = []): Promise<BucketLookup[]> {
  const urls = debugDirs.flatMap((directory) => parseBucketUrl(directory) ?? []);
  if (urls.length === 0) return [];
  const { BucketLookup } = await import('../lookup/buckets');
  return urls.map((url) => new BucketLookup(url, { signal: run.options.signal, onWritten: run.countBytes }, run.fail));
}

export async function openResolver(run: Run, options: LookupOptions, pool: FilePool): Promise<Resolver> {
  const client = options.debuginfod ? await openClient(run) : undefined;
  return new Resolver(pool, options, client, await openBuckets(run, options.debugDirs));
}

/** The files that the resolver opens can be read until `use` ends. */
export function withResolver<T>(run: Run, options: LookupOptions, use: (resolver: Resolver) => Promise<T>): Promise<T> {
  return withFilePool(async (pool) => use(await openResolver(run, options, pool)));
}

/**
 * Tells whether a batch asks debuginfod servers or buckets. It then keeps to one thread, so that one client tracks
 * failed servers and running downloads.
 */
export function asksServers({ debuginfod, debugDirs }: LookupOptions): boolean | undefined {
  return debuginfod || debugDirs?.some(isBucketUrl);
}
