/** Turns the STORE operand of a command into a `Store`. */
import { DbgtoolError } from '../base/errors';
import { inDirectory, stat } from '../fs/paths';
import { DirectoryStorage } from '../placement/directory-storage';
import { STORE_LAYOUTS, type StoreLayout, TOP_DIRECTORIES } from '../store/layout';
import { Store } from '../store/store';
import type { Run } from './run';

export interface OpenStoreOptions {
  /** The layout for new builds. */
  readonly layout?: StoreLayout;
  /** Without `layout`, a store that has builds in one layout goes on with that. This is for one that has none yet. */
  readonly defaultLayout?: StoreLayout;
  /** The store need not exist yet. */
  readonly mayBeNew?: boolean;
  /** Remove the temporary files of killed runs while the store is listed. */
  readonly sweeps?: boolean;
}

export function openStore(run: Run, location: string, options: OpenStoreOptions = {}): Promise<Store> {
  if (!options.mayBeNew && !stat(location)?.isDirectory()) throw new DbgtoolError('io', location, 'no such directory');
  const storage = new DirectoryStorage(location, { ...run.staging, sweeps: options.sweeps && !run.options.dryRun });
  const inUse = STORE_LAYOUTS.find((layout) => stat(inDirectory(location, TOP_DIRECTORIES[layout])));
  return Promise.resolve(new Store(storage, options.layout ?? inUse ?? options.defaultLayout));
}
