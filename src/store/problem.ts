/** What `store check` finds, and how `--repair` mends it. A repair never removes the only copy of a file. */
import { BuildId } from '../elf/build-id';
import { BuildChange } from './build-change';
import { type Alias, parseKey } from './layout';
import { type FileStatus, realKeyOf, type StorageChange, unlessDangling } from './storage';

export type Repair =
  | { readonly kind: 'remove-dangling-link' | 'reset-record' }
  /** Make the link again. A file in its place is replaced only if it is a copy of the target. */
  | { readonly kind: 'link'; readonly target: string; readonly isForGdb: boolean }
  /** Move a misfiled entry to the key that its own id gives it, if it has an id. */
  | { readonly kind: 'refile'; readonly to: string | undefined };

export interface Problem {
  readonly key: string;
  readonly problem: 'dangling' | 'wrong-id' | 'incomplete' | 'corrupt';
  readonly reason: string;
  readonly repair?: Repair;
}

export function missingLink({ key, target, isForGdb }: Alias, targetPath: string): Problem {
  const reason = `the link to ${targetPath} is missing, so a debugger will not find that file`;
  return { key, problem: 'incomplete', reason, repair: { kind: 'link', target, isForGdb } };
}

export function danglingLink({ key, link }: FileStatus): Problem {
  const reason = `it links to ${link?.text}, which does not exist`;
  return { key, problem: 'dangling', reason, repair: { kind: 'remove-dangling-link' } };
}

/**
 * Each repair looks at its files again, since the store may have changed since the check. Returns whether it was done.
 */
export async function repair(storage: StorageChange, { key, repair: how }: Problem): Promise<boolean> {
  const file = await storage.stat(key);
  switch (how?.kind) {
    case undefined:
      return false;
    case 'remove-dangling-link':
      if (file?.link?.isDangling) await storage.remove(file);
      return !unlessDangling(file);
    case 'reset-record':
      return resetRecord(storage, key);
    case 'link': {
      const target = unlessDangling(await storage.stat(how.target));
      if (!target || (unlessDangling(file) && !(await haveSameContent(storage, file, target)))) return false;
      return storage.alias({ key, target: how.target, isForGdb: how.isForGdb }, file);
    }
    case 'refile':
      return file !== undefined && refile(storage, file, how.to);
  }
}

/** The new record lists no files, since their checksums are lost. Adding the build again fills it. */
async function resetRecord(storage: StorageChange, key: string): Promise<boolean> {
  const parsed = parseKey(key);
  const id = BuildId.parse(parsed?.hex);
  if (!parsed || !id) return false;
  await (await BuildChange.open(storage, parsed.layout, id)).writeRecord({});
  return true;
}

async function refile(storage: StorageChange, file: FileStatus, to: string | undefined): Promise<boolean> {
  const rightEntry = to === undefined ? undefined : await storage.stat(to);
  const [id, role] = [BuildId.parse(parseKey(to ?? '')?.hex), parseKey(to ?? '')?.role];
  if (to !== undefined && id && !rightEntry) {
    if (file.link)
      await storage.alias(
        { key: to, target: file.link.realKey ?? file.link.outsidePath ?? '', isForGdb: true },
        undefined,
      );
    else {
      const content = await storage.open(file, storage.pool);
      const kind = role === 'executable' ? role : 'debuginfo';
      await storage.put(to, { content, kind, id, origin: content.name, isMoved: true }, undefined);
    }
  } else if (!file.link) {
    const isOtherFile = rightEntry && !rightEntry.link && realKeyOf(rightEntry) !== file.key;
    if (!isOtherFile || !(await haveSameContent(storage, file, rightEntry))) return false;
  }
  await storage.remove(file);
  return true;
}

async function haveSameContent(storage: StorageChange, a: FileStatus | undefined, b: FileStatus): Promise<boolean> {
  return a?.size === b.size && (await storage.sha256(a, storage.pool)) === (await storage.sha256(b, storage.pool));
}
