/** Makes the entries of a build whose files have names of their own, as `split --layout tree` and `pack` give them. */
import type { BuildChange } from './build-change';
import { recordKey } from './layout';
import { unlessDangling, type WithWarnings } from './storage';

/** Each is a key, or an absolute path. */
export interface LinkTargets {
  readonly debug?: string;
  readonly dwp?: string;
  /** Without `debug`, the entry goes on leading to any other copy of the binary that it leads to now. */
  readonly binary?: string;
}

/** An entry that is a file of its own is never replaced by a link, since it may be the only copy. */
export async function linkEntries(build: BuildChange, { debug, dwp, binary }: LinkTargets): Promise<WithWarnings> {
  const { storage } = build;
  const debugEntry = build.keyOf('debuginfo');
  const links = [
    [debugEntry, debug],
    [`${debugEntry}.dwp`, dwp],
    [build.keyOf('dwp'), dwp],
    [build.keyOf('executable'), binary],
  ] as const;
  for (const [key, target] of links) {
    if (target === undefined) continue;
    const existing = await storage.stat(key);
    const stays =
      existing && (!existing.link || (target === binary && debug === undefined && !existing.link.isDangling));
    if (!stays) await build.alias({ key, target, isForGdb: key === debugEntry }, existing);
  }
  if (debug === undefined) return { warnings: [] };

  // The named file may be one that an earlier split wrote.
  const reliedOn = unlessDangling(await storage.stat(debugEntry)) ?? (await storage.stat(debug));
  if (reliedOn) build.relyOn(reliedOn);
  await build.finish({});
  return { warnings: [] };
}

/** Removes a build's links to named files. A record goes too, unless the build still has a file of its own. */
export async function unlinkEntries(build: BuildChange, which: 'binary' | 'all'): Promise<WithWarnings> {
  const { storage, layout, id } = build;
  const debugEntry = build.keyOf('debuginfo');
  const others = which === 'all' ? [`${debugEntry}.dwp`, build.keyOf('dwp'), debugEntry] : [];
  let hasFiles = which === 'binary';
  for (const key of [build.keyOf('executable'), ...others]) {
    const existing = await storage.stat(key);
    if (existing?.link) await storage.remove(existing);
    else hasFiles ||= existing !== undefined;
  }
  const record = hasFiles ? undefined : await storage.stat(recordKey(layout, id));
  if (record) await storage.remove(record);
  return { warnings: [] };
}
