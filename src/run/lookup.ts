import { type FilePool, withFilePool } from '../fs/file-pool';
import type { DebuginfodClient } from '../lookup/debuginfod';
import { type LookupOptions, Resolver } from '../lookup/resolver';
import type { Run } from './run';

/**
 * Opens the debuginfod client. A look-up fills the cache even in a dry run, since it has to read the file. Only `fetch`
 * passes `dryRun`.
 */
export async function openClient(run: Run, dryRun = false): Promise<DebuginfodClient> {
  const debuginfod = await import('../lookup/debuginfod');
  return new debuginfod.DebuginfodClient(process.env, { ...run.options, dryRun, onWritten: run.countBytes });
}

export async function openResolver(run: Run, options: LookupOptions, pool: FilePool): Promise<Resolver> {
  return new Resolver(pool, options, options.debuginfod ? await openClient(run) : undefined);
}

/** The files that the resolver opens can be read until `use` ends. */
export function withResolver<T>(run: Run, options: LookupOptions, use: (resolver: Resolver) => Promise<T>): Promise<T> {
  return withFilePool(async (pool) => use(await openResolver(run, options, pool)));
}

/**
 * Tells whether a batch asks debuginfod servers. It then keeps to one thread, so that one client tracks failed servers
 * and running downloads.
 */
export function asksServers({ debuginfod }: LookupOptions): boolean | undefined {
  return debuginfod;
}
