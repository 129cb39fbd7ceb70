/** Adds debug sets to one store, and turns what became of each file into the rows that `store add` reports. */
import { classifyElf } from '../../containers/classify';
import { BuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { identityOf } from '../../fs/file-pool';
import { KeyedMutex } from '../../io/parallel';
import type { Source } from '../../io/source';
import type { SetToWrite, WrittenFile, WrittenSet } from '../../store/debug-set';
import { conflictKeyOf, entryKey, type EntryKind } from '../../store/layout';
import type { Store } from '../../store/store';
import type { StoredFile } from './types';

/** A set, with the warnings that came up while it was found. */
export interface FoundAddition {
  readonly set: SetToWrite;
  readonly warnings: readonly string[];
}

export class StoreWriter {
  /** The DWP and `.dwo` files that some set has taken units from. */
  private readonly used = new Set<string>();
  private readonly mutex = new KeyedMutex();
  private readonly addedAltIds = new Set<string>();

  constructor(readonly store: Store) {}

  hasUsed(unitFile: Source): boolean {
    return this.used.has(identityOf(unitFile));
  }

  /** `find` runs when it is this build's turn, so that it sees what the builds before it have added. */
  add(id: BuildId, find: () => Promise<FoundAddition>, store = this.store): Promise<StoredFile[]> {
    return this.mutex.run(conflictKeyOf(id.hex) ?? '', async () => {
      const { set, warnings } = await find();
      const write = (): Promise<WrittenSet> => store.add(id, set, { createsRecord: true, copiesNamedFiles: true });
      // Builds that share an alt file all write its record. They take turns, so that none has to write its own files
      // twice. A bucket takes the same bytes from several writers at once, so there they wait only until the alt file
      // is there.
      const altId = set.alt?.link.id;
      const waits = altId !== undefined && !(store.storage.concurrency && this.addedAltIds.has(altId));
      const written = await (waits ? this.mutex.run(`alt ${altId}`, write) : write());
      if (altId !== undefined) this.addedAltIds.add(altId);

      const rows = this.rowsFor(store, id, set, written);
      const main = rows.find((row) => row.buildId === id.hex) ?? rows[0];
      const all = [
        ...describeDebugFile(set, written),
        ...warnings,
        ...(written.splitUnits?.warnings ?? []),
        ...written.warnings,
      ];
      return rows.map((row) => (row === main ? { ...row, warnings: [...row.warnings, ...all] } : row));
    });
  }

  private rowsFor({ storage, layout }: Store, id: BuildId, set: SetToWrite, written: WrittenSet): StoredFile[] {
    const { contents, looseFiles } = written.splitUnits ?? {};
    const unitSources = (written.dwp && contents?.sources) ?? looseFiles?.map(({ source }) => source) ?? [];
    for (const source of unitSources) this.used.add(identityOf(source));

    const rows: StoredFile[] = [];
    const add = (
      source: Source | undefined,
      owner: BuildId | undefined,
      kind: EntryKind,
      file: WrittenFile | undefined,
    ): void => {
      if (source && owner && file)
        rows.push(rowFor(source.name, owner, kind, storage.pathOf(entryKey(layout, owner, kind)), file));
    };
    add(set.alt?.file.source, BuildId.parse(set.alt?.link.id), 'debuginfo', written.alt);
    add(set.debug?.file.source, id, 'debuginfo', set.debug && written.debug);
    add(unitSources[0], id, 'dwp', written.dwp);
    add(set.binary?.source, id, 'executable', written.binary);
    for (const file of written.sources ?? []) {
      const refusal = `the store has other text for this build at ${file.path}, and that stays`;
      rows.push(file.isRefused ? skipped(file.origin, refusal) : rowFor(file.origin, id, 'source', file.path, file));
    }
    return rows;
  }
}

function rowFor(
  file: string,
  id: BuildId,
  kind: StoredFile['kind'],
  path: string,
  { isKept }: WrittenFile,
): StoredFile {
  return { file, status: isKept ? 'present' : 'added', kind, buildId: id.hex, path, reason: null, warnings: [] };
}

function describeDebugFile({ debug }: SetToWrite, written: WrittenSet): string[] {
  const kept = written.debug?.kept;
  const file = debug && (kept && 'file' in kept ? kept.file : debug.file);
  return !file || hasDebugInfo(file) || classifyElf(file).kind === 'alt-file' ? [] : ['has no DWARF'];
}

export function skipped(file: string, reason: string, deservesWarning = true): StoredFile {
  return {
    file,
    status: 'skipped',
    kind: null,
    buildId: null,
    path: null,
    reason,
    warnings: deservesWarning ? [reason] : [],
  };
}
