/** Checks the symlinks of a stored set. `rsync -r`, zip and buckets drop them, and `cp -L` turns them into files. */
import { basename, dirname } from 'node:path';
import { isPlainName } from '../base/names';
import { BuildId } from '../elf/build-id';
import { readSoname } from '../elf/describe';
import { readLinkIfSound } from '../elf/links';
import { readElf } from '../elf/read';
import type { Source } from '../io/source';
import type { DwpLinks } from './dwp-links';
import { type Alias, dwpAliases, entryKey, isUnderTopDirectory, keyInOwnDirectory, realProgramNames } from './layout';
import { danglingLink, missingLink, type Problem } from './problem';
import type { BuildRecord } from './record';
import { realKeyOf, type StorageReader, unlessDangling } from './storage';
import { filesOf, programNamesOf, type StoredSet } from './stored-set';

export async function checkLinks(storage: StorageReader, set: StoredSet, dwpLinks: DwpLinks): Promise<Problem[]> {
  const problems = new Map<string, Problem>();
  for (const file of filesOf(set)) if (file.link?.isDangling) problems.set(file.key, danglingLink(file));
  const id = BuildId.parse(set.hex);
  if (!id || !storage.hasSymlinks) return [...problems.values()];

  const links = set.record?.links.length ? recordedLinks(set.record) : await inferLinks(storage, set, id, dwpLinks);
  for (const link of links) {
    const { key, target } = link;
    // A missing target is a problem of its own.
    if (!unlessDangling(await storage.stat(target))) continue;
    const file = await storage.stat(key);
    const missing = missingLink(link, storage.pathOf(target));
    if (!unlessDangling(file)) {
      problems.set(key, missing);
    } else if (!file?.link && key === entryKey(set.layout, id, 'debuginfo')) {
      const reason = `it should be a link to ${storage.pathOf(target)}, since gdb looks for split units beside that file`;
      problems.set(key, { ...missing, reason });
    }
  }
  return [...problems.values()];
}

function recordedLinks({ links, names }: BuildRecord): Alias[] {
  const isForGdb = (key: string): boolean => !key.endsWith('.dwp') || names.includes(basename(key, '.dwp'));
  return links.map(({ path, target }) => ({ key: path, target, isForGdb: isForGdb(path) }));
}

/** Without a list of links, they follow from where the files are and from what the program is called. */
async function inferLinks(storage: StorageReader, set: StoredSet, id: BuildId, dwpLinks: DwpLinks): Promise<Alias[]> {
  const { layout, record, entries, others } = set;
  const [debug, dwp] = (['debuginfo', 'dwp'] as const).map((kind) => {
    const inOwnDirectory = others.find(({ key, link }) => !link && key === keyInOwnDirectory(layout, id, kind));
    const file = inOwnDirectory ?? unlessDangling(entries[kind]);
    return file && realKeyOf(file);
  });
  const entry = entryKey(layout, id, 'debuginfo');
  const isInOwnDirectory = debug === keyInOwnDirectory(layout, id, 'debuginfo') && debug !== entry;
  const links = isInOwnDirectory ? [{ key: entry, target: debug, isForGdb: true }] : [];
  if (debug === undefined || dwp === undefined || !isUnderTopDirectory(debug)) return links;

  // Every version of dbgtool gives a DWP file at least one alias. If one is left, no copy has dropped the links.
  if ((await storage.stat(`${entry}.dwp`)) || (await dwpLinks.keysOfLinksTo(dwp, dirname(debug))).length > 0)
    return links;
  const names = record?.names ?? [...programNamesOf(set), ...(await namesFromBinary(storage, set, id))];
  const aliases = dwpAliases(layout, id, { debug, dwp }, names);
  // A file system without symlinks has only the names that gdb needs, as copies.
  const forGdb = await Promise.all(aliases.filter(({ isForGdb }) => isForGdb).map(({ key }) => storage.stat(key)));
  return forGdb.length > 0 && forGdb.every(Boolean) ? links : [...links, ...aliases];
}

/** A stored binary names its program by its soname, and by its debuglink, as `app.debug`. */
async function namesFromBinary(storage: StorageReader, { entries }: StoredSet, id: BuildId): Promise<string[]> {
  const binary = unlessDangling(entries.executable);
  const read = (source: Source): string[] => {
    const file = readElf(source);
    return [readSoname(file) ?? '', readLinkIfSound(file)?.name.replace(/\.(debug|dbg)$/, '') ?? ''];
  };
  const names = binary ? await storage.peek(binary, read).catch(() => []) : [];
  return realProgramNames(id, names.filter(isPlainName));
}
