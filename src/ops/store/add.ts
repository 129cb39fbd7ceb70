/**
 * The `store` commands turn operands into calls of `Store` (store/store.ts), and its answers into results.
 *
 * `store add` first takes an *inventory* of every file in its operands (run/inventory.ts). intake.ts completes the
 * debug set of each build in it, and writer.ts adds those sets. A DWP file that no program among the operands refers to
 * is *unattached*, and lone-dwp.ts looks for its build in the store.
 */
import { usageError } from '../../base/errors';
import { SYSTEM_DEBUG_DIR } from '../../lookup/names';
import { gatherInputs } from '../../run/inputs';
import { takeInventory } from '../../run/inventory';
import { withResolver } from '../../run/lookup';
import { openStore } from '../../run/open-store';
import { Run } from '../../run/run';
import { Intake } from './intake';
import type { StoreAddOptions, StoredFile } from './types';
import { skipped, StoreWriter } from './writer';

/** Adds debug files and binaries to a store, each with the rest of its set. Several processes may add at once. */
export function storeAdd(options: StoreAddOptions): Promise<{ files: StoredFile[] }> {
  const { store } = options;
  // The store is searched too, so that a binary or a DWP file that comes later finds the rest of its set there.
  const debugDirs = [...(options.debugDirs ?? [SYSTEM_DEBUG_DIR]), store];
  return Run.start(options, store, (run) =>
    withResolver(run, { ...options, debugDirs }, async (resolver) => {
      const { layout, sources } = options;
      const defaultLayout = sources === undefined ? undefined : 'debuginfod';
      const writer = new StoreWriter(await openStore(run, store, { layout, defaultLayout, mayBeNew: true }));
      if (sources !== undefined && writer.store.layout !== 'debuginfod')
        throw usageError('--sources needs --layout debuginfod');
      const inputs = gatherInputs(run, options.files, { exclude: options.exclude, avoid: store });
      const isDirectory = !writer.store.storage.isRemote;
      if (isDirectory && inputs.length > 0)
        await run.place(async (place) => {
          place.transaction.createDirectory(store);
          return {};
        });
      // Containers are unpacked in the store, whose file system has room for debug info. TMPDIR may be in memory.
      const scratchDirectory = isDirectory && !options.dryRun ? store : undefined;
      const inventory = await takeInventory(resolver.pool, inputs, { scratchDirectory, signal: options.signal });
      const files = await new Intake(run, resolver, writer, options).add(inventory);
      if (files.length === 0 && !run.hasFailed)
        files.push(...options.files.map((path) => skipped(path, 'holds no files', false)));
      // A file can be reached twice: by itself, and as part of its binary's set.
      const byPath = new Map<string, StoredFile>();
      for (const file of files) {
        const earlier = byPath.get(file.path ?? file.file);
        if (!earlier || (earlier.status !== 'added' && file.status === 'added'))
          byPath.set(file.path ?? file.file, file);
      }
      return { files: [...byPath.values()] };
    }),
  );
}
