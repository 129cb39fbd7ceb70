/** Files debug sets in one store, and says what became of each file. */
import { normalize } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { BuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { kindOf } from '../../elf/describe';
import type { ElfFile } from '../../elf/model';
import { inDirectory } from '../../fs/paths';
import { KeyedMutex } from '../../io/parallel';
import type { Source } from '../../io/source';
import type { PortableSet } from '../../lookup/portable-set';
import { placeEntry, placeInStore, type StorePlace } from '../../placement/debug-set';
import type { Placed, Placement } from '../../placement/placement';
import type { Run } from '../../run/run';
import { type EntryKind, entryPath, type StoreLayout } from '../../store/layout';
import type { StoredFile } from './types';

export class StoreWriter {
  /** The packages and `.dwo` files that some set has taken units from. */
  readonly used = new Set<Source>();
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly run: Run,
    readonly store: string,
    private readonly layout: StoreLayout,
  ) {}

  /** All of it lands, or none. `find` runs when it is this build's turn. */
  add(id: BuildId, binary: ElfFile | undefined, find: () => Promise<Addition>): Promise<StoredFile[]> {
    return this.mutex.run(id.hex.slice(0, 2), async () => {
      const addition = await find();
      this.run.sweepBeside(entryPath(this.store, this.layout, id, 'debuginfo'));
      const { files, warnings } = await this.run.place(async (place) => {
        const where = { store: this.store, layout: this.layout, id, mustOwn: true };
        const files = addition.set ? await this.placeSet(place, where, addition.set) : [];
        if (binary) {
          const placed = await placeEntry(place, where, { kind: 'program', file: binary }, binary.source);
          files.push(this.describe(binary.source.name, id, 'executable', placed));
        }
        return { files: [...files, ...(await this.placeSources(place, id, addition.sources ?? []))] };
      });
      const main = Math.max(
        0,
        files.findIndex((file) => file.buildId === id.hex),
      );
      const all = [...(addition.warnings ?? []), ...warnings];
      return files.map((file, index) => (index === main ? { ...file, warnings: [...file.warnings, ...all] } : file));
    });
  }

  private async placeSet(place: Placement, where: StorePlace, set: PortableSet): Promise<StoredFile[]> {
    const { debug, alt, package: dwp, packaged } = await placeInStore(place, set, where);
    const { file } = set.debug;
    const altId = BuildId.parse(set.alt?.link.id);
    const holder = debug.kept && 'file' in debug.kept ? debug.kept.file : file;
    const hint = hasDebugInfo(holder) || kindOf(holder) === 'alt-file' ? [] : ['has no DWARF'];
    const warnings = [...hint, ...set.gaps, ...(packaged?.gaps ?? [])];
    for (const source of dwp?.contents.sources ?? packaged?.looseFiles?.map((loose) => loose.source) ?? [])
      this.used.add(source);
    return [
      ...(set.alt && alt && altId ? [this.describe(set.alt.file.source.name, altId, 'debuginfo', alt)] : []),
      { ...this.describe(file.source.name, where.id, 'debuginfo', debug), warnings },
      ...(dwp ? [this.describe(dwp.contents.sources[0]?.name ?? file.source.name, where.id, 'dwp', dwp)] : []),
    ];
  }

  /** A static server tidies the path in a request, so a `..` in it needs no directory to pass through. */
  private async placeSources(place: Placement, id: BuildId, sources: readonly ServedSource[]): Promise<StoredFile[]> {
    const files = new Map<string, StoredFile>();
    for (const { path: asked, source } of sources) {
      const path = inDirectory(this.store, id.serverPath(`source${normalize(`/${asked}`)}`));
      if (files.has(path)) continue;
      try {
        const placed = await place.put({ path }, { kind: 'data', bytes: source }, source);
        files.set(path, { ...this.describe(source.name, id, 'debuginfo', placed), kind: 'source', path });
      } catch (error) {
        if (!(error instanceof DbgtoolError) || error.code !== 'refused') throw error;
        files.set(path, skipped(source.name, `the store has other text for this build at ${path}, and that stays`));
      }
    }
    return [...files.values()];
  }

  private describe(file: string, id: BuildId, kind: EntryKind, { kept }: Placed): StoredFile {
    const path = entryPath(this.store, this.layout, id, kind);
    return { file, status: kept ? 'present' : 'added', kind, buildId: id.hex, path, reason: null, warnings: [] };
  }
}

export interface ServedSource {
  /** As a debugger asks for it. */
  readonly path: string;
  readonly source: Source;
}

export interface Addition {
  readonly set?: PortableSet;
  readonly sources?: readonly ServedSource[];
  readonly warnings?: readonly string[];
}

export function skipped(file: string, reason: string, isNotable = true): StoredFile {
  return {
    file,
    status: 'skipped',
    kind: null,
    buildId: null,
    path: null,
    reason,
    warnings: isNotable ? [reason] : [],
  };
}
