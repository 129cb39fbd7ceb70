/** Takes a set out of a store. A file outside the store is never touched, and neither is another build's. */
import { dirname } from 'node:path';
import { isUnreadable } from '../base/errors';
import { readIdentity } from '../elf/links';
import { readElf } from '../elf/read';
import type { DwpLinks } from './dwp-links';
import { type FileStatus, realKeyOf, type StorageChange, type StorageReader } from './storage';
import { filesOf, type StoredSet } from './stored-set';

/** Lists what goes with a set, in an order that lets a later run finish a removal that was cut short. */
export async function filesToRemove(storage: StorageChange, set: StoredSet, links: DwpLinks): Promise<FileStatus[]> {
  const { debuginfo, dwp } = set.entries;
  // A stale link may lead to the file of a later build, and that file stays.
  const isOurs = debuginfo && (!debuginfo.link || (await hasId(storage, debuginfo, set.hex)));
  const debugKey = isOurs ? realKeyOf(debuginfo) : undefined;
  const dwpKey = dwp && (isOurs || !dwp.link) ? realKeyOf(dwp) : undefined;

  const files: (FileStatus | undefined)[] = [];
  if (dwp && dwpKey !== undefined) {
    for (const directory of new Set([dwpKey, dwp.key, debugKey ?? dwpKey].map((key) => dirname(key)))) {
      for (const key of await links.keysOfLinksTo(dwpKey, directory)) {
        const alias = await storage.stat(key);
        if (alias?.link?.realKey === dwpKey && key !== dwp.key) files.push(alias);
      }
    }
  }
  for (const { path, target } of set.record?.links ?? []) files.push(await aliasIfOurs(storage, set, path, target));
  for (const key of [dwpKey, debugKey]) if (key !== undefined) files.push(await storage.stat(key));

  const named = filesOf(set);
  const namedKeys = new Set(named.map(({ key }) => key));
  const unnamed = new Map(files.flatMap((file) => (file && !namedKeys.has(file.key) ? [[file.key, file]] : [])));
  return [...unnamed.values(), ...named];
}

/**
 * A recorded alias may be a link, or a file that a copy has made of one. Another build may have taken its name since.
 */
async function aliasIfOurs(
  storage: StorageChange,
  set: StoredSet,
  key: string,
  target: string,
): Promise<FileStatus | undefined> {
  const alias = await storage.stat(key);
  if (!alias || alias.link) return alias?.link?.isDangling || alias?.link?.realKey === target ? alias : undefined;
  const recorded = set.record?.files.find(({ path }) => path === target);
  const isCopy = recorded?.size === alias.size && recorded.sha256 === (await storage.sha256(alias, storage.pool));
  return isCopy ? alias : undefined;
}

async function hasId(storage: StorageReader, file: FileStatus, hex: string): Promise<boolean> {
  try {
    return (
      realKeyOf(file) !== undefined && (await storage.peek(file, (source) => readIdentity(readElf(source)))) === hex
    );
  } catch (error) {
    if (isUnreadable(error)) return false;
    throw error;
  }
}
