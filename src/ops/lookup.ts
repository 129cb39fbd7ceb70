import { withFilePool } from '../io/file-pool';
import type { DebuginfodClient } from '../store/debuginfod';
import { type LookupOptions, Resolver } from '../store/resolver';
import type { Run } from './run';

/** Even in a dry run a look-up fills the cache, since it has to read the file. Only `fetch` itself holds back. */
export async function openClient(run: Run, dryRun = false): Promise<DebuginfodClient> {
  const { DebuginfodClient } = await import('../store/debuginfod');
  return new DebuginfodClient(process.env, { ...run.options, dryRun, onWritten: run.countBytes });
}

/** The files that the resolver opens can be read until `use` ends. */
export function withResolver<T>(run: Run, options: LookupOptions, use: (resolver: Resolver) => Promise<T>): Promise<T> {
  return withFilePool(async (pool) =>
    use(new Resolver(pool, options, options.debuginfod ? await openClient(run) : undefined)),
  );
}
