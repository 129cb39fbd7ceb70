/** Turns the STORE operand of a command into a `Store`. */
import { DbgtoolError, usageError } from '../base/errors';
import { inDirectory, stat } from '../fs/paths';
import { DirectoryStorage } from '../placement/directory-storage';
import { parseBucketUrl } from '../store/bucket-url';
import { STORE_LAYOUTS, type StoreLayout, TOP_DIRECTORIES } from '../store/layout';
import { Store } from '../store/store';
import type { Run } from './run';

export interface OpenStoreOptions {
  /** The layout for new builds. */
  readonly layout?: StoreLayout;
  /** Without `layout`, a store keeps the layout that its builds have. An empty store gets this one. */
  readonly defaultLayout?: StoreLayout;
  /** The store need not exist yet. */
  readonly mayBeNew?: boolean;
  /** Remove the temporary files of killed runs while the store is listed. */
  readonly sweeps?: boolean;
}

export async function openStore(run: Run, location: string, options: OpenStoreOptions = {}): Promise<Store> {
  const bucket = parseBucketUrl(location);
  if (bucket) {
    if (options.layout === 'build-id') throw usageError('a bucket has the debuginfod layout');
    const { BucketStorage } = await import('../store/s3/storage');
    const { dryRun, signal } = run.options;
    return new Store(new BucketStorage(bucket, { dryRun, signal, onUpload: run.countUpload }), 'debuginfod');
  }
  if (!options.mayBeNew && !stat(location)?.isDirectory()) throw new DbgtoolError('io', location, 'no such directory');
  const storage = new DirectoryStorage(location, { ...run.staging, sweeps: options.sweeps && !run.options.dryRun });
  const inUse = STORE_LAYOUTS.find((layout) => stat(inDirectory(location, TOP_DIRECTORIES[layout])));
  return new Store(storage, options.layout ?? inUse ?? options.defaultLayout);
}
