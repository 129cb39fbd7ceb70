/**
 * Reads a store's record for an input that lies in that store. Copying from one store to another then keeps the
 * program's names, and refuses damaged files.
 */
import { DbgtoolError } from '../base/errors';
import { FileSource } from '../fs/file-source';
import { inDirectory, statIfPossible } from '../fs/paths';
import type { Source } from '../io/source';
import { checksumOf } from '../store/checksum';
import { recordMismatch } from '../store/damage';
import { locateInStore, recordKey } from '../store/layout';
import { type BuildRecord, readRecord, recordedAt } from '../store/record';

function recordFor(source: Source): { record: BuildRecord; key: string } | undefined {
  const stored = source.version === undefined ? undefined : locateInStore(source.name);
  const path = stored && inDirectory(stored.store, recordKey(stored.layout, stored.id));
  if (!stored || path === undefined || !statIfPossible(path)) return undefined;
  let text: FileSource | undefined;
  try {
    return { record: readRecord((text = FileSource.open(path)), stored.layout, stored.id), key: stored.key };
  } catch (error) {
    // A record that cannot be read is for `store check` to report.
    if (error instanceof DbgtoolError) return undefined;
    throw error;
  } finally {
    text?.close();
  }
}

export function recordedNamesOf(source: Source): readonly string[] {
  return recordFor(source)?.record.names ?? [];
}

/** Says how a file differs from the one that its store recorded. */
export async function describeDamage(source: Source): Promise<string | undefined> {
  const found = recordFor(source);
  const recorded = found && recordedAt(found.record, found.key);
  return recorded && recordMismatch(recorded, source.size, () => checksumOf(source));
}

/** Whether a record lists this file, and it has not changed since. */
export async function isAsRecorded(source: Source): Promise<boolean> {
  const found = recordFor(source);
  return found !== undefined && recordedAt(found.record, found.key)?.sha256 === (await checksumOf(source));
}

export async function refuseDamaged(source: Source): Promise<void> {
  const damage = await describeDamage(source);
  if (damage !== undefined) throw source.malformed(`is damaged: ${damage}; add a good copy to its store`);
}
