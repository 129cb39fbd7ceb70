/** Brings what the tools made of a draft into the real debug file, and gives that its alt file. */
import { dirname, relative } from 'node:path';
import { extractDebug } from '../../../debugfile/origin';
import { readDwzNote } from '../../../debugfile/origin-note';
import type { Encoding } from '../../../elf/compression';
import { dwarfSections, GDB_INDEX_SECTION, isDwarfSection, plainName } from '../../../elf/debug-sections';
import { recompress } from '../../../elf/edit/recompress';
import { readAltLink, withAltLink } from '../../../elf/links';
import {
  type ElfFile,
  findSection,
  newSection,
  occupiesFile,
  putSection,
  type Section,
  withSections,
} from '../../../elf/model';
import { readElf } from '../../../elf/read';
import { writeElf } from '../../../elf/write';
import type { FilePool } from '../../../fs/file-pool';
import { canonicalPath } from '../../../fs/paths';
import type { ScratchDirectory } from '../../../fs/scratch-directory';
import type { EncodeOptions } from '../../../io/codecs/codec';
import { range, zeros } from '../../../io/extent';
import { altNameOf } from '../../../lookup/names';
import { altPathFor, placeAlt } from '../../../placement/alt-file';
import type { Placed, Placement } from '../../../placement/placement';
import { copiesForAliases, type Paths } from '../plan';
import type { AltDraft, Draft } from './draft';

export interface RefinementContext {
  readonly scratch: ScratchDirectory;
  readonly pool: FilePool;
  readonly paths: Paths;
  readonly encodeOptions: EncodeOptions;
  readonly compress: Encoding | undefined;
}

/** What `--dwz` and `--gdb-index` change in the split of one binary. */
export class Refinement {
  private altHomes: readonly string[] = [];

  constructor(
    private readonly draft: Draft,
    private readonly input: ElfFile,
    private readonly context: RefinementContext,
  ) {}

  extract(removed: ReadonlySet<number>): Promise<ElfFile> {
    const { isRewritten, dwarf, name, alt, index } = this.draft;
    const refine = (debug: ElfFile): Promise<ElfFile> | ElfFile => {
      let file = isRewritten ? withDwarfOf(debug, this.open(name)) : debug;
      if (alt) file = withAltLink(file, { id: alt.id.hex, path: this.linkTo(alt) });
      return this.finish(file, index);
    };
    return extractDebug(this.input, refine, removed, isRewritten ? dwarf : undefined);
  }

  /** Places the alt file, once the debug file is placed. If an earlier debug file stays, it keeps its own, or has none. */
  async place(place: Placement, debug: Placed): Promise<{ altFile?: string; warnings: readonly string[] }> {
    const { alt, index, isRewritten, obstacles } = this.draft;
    const kept = debug.kept && 'file' in debug.kept ? debug.kept.file : undefined;
    const earlier = `${debug.path} was there already`;
    const warnings = describeObstacles({
      dwz: kept && isRewritten && !readDwzNote(kept) ? earlier : obstacles.dwz,
      index: kept && index !== undefined && !findSection(kept, GDB_INDEX_SECTION) ? earlier : obstacles.index,
    });
    this.altHomes = [];
    if (!alt || (kept && (await readAltLink(kept))?.id !== alt.id.hex)) return { warnings };

    const { paths } = this.context;
    const file = this.open(alt.name);
    const finished = await this.finish(file, alt.index);
    const homes = [debug.path, ...copiesForAliases(paths).paths].map((path) => altPathFor(paths.scheme, path, alt.id));
    await placeAlt(
      place,
      { id: alt.id, file: this.withIndex(file, alt.index), content: (out) => writeElf(out, finished) },
      { ...paths.debugFile, homes, placed: alt.homes },
    );
    this.altHomes = homes;
    return { altFile: homes[0], warnings };
  }

  /** Call after the commit, so that later binaries link to this alt file and do not write it again. */
  landed(): void {
    for (const path of this.altHomes) this.draft.alt?.homes.add(path);
  }

  /** Relative, so that it holds wherever the files go together. A debugger counts it from the real debug file. */
  private linkTo({ id }: AltDraft): string {
    const { scheme, debugFile } = this.context.paths;
    if (scheme.debugDir === undefined) return altNameOf(id);
    return relative(dirname(canonicalPath(debugFile.path)), canonicalPath(altPathFor(scheme, debugFile.path, id)));
  }

  private open(name: string): ElfFile {
    return readElf(this.context.pool.add(this.context.scratch.pathOf(name)));
  }

  private withIndex(file: ElfFile, name: string | undefined): ElfFile {
    if (name === undefined) return file;
    const content = range(this.context.pool.add(this.context.scratch.pathOf(name)));
    return putSection(file, { name: GDB_INDEX_SECTION, alignment: 4, content });
  }

  /** Without `--compress`, what dwz has rewritten is encoded as the binary's DWARF was. */
  private finish(file: ElfFile, index: string | undefined): Promise<ElfFile> | ElfFile {
    const [units] = this.draft.isRewritten ? dwarfSections(this.input, '.debug_info') : [];
    const { compress = units?.compression?.encoding, encodeOptions } = this.context;
    const indexed = this.withIndex(file, index);
    return compress === undefined || compress === 'unknown' ? indexed : recompress(indexed, compress, encodeOptions);
  }
}

export function describeObstacles({ dwz, index }: Draft['obstacles']): string[] {
  return [
    ...(dwz === undefined ? [] : [`is split without dwz, since ${dwz}`]),
    ...(index === undefined ? [] : [`is split without a new index, since ${index}`]),
  ];
}

/** The sections that dwz may rewrite, add or drop. */
function concernsDwz(section: Section): boolean {
  return occupiesFile(section) && (isDwarfSection(section) || section.name === GDB_INDEX_SECTION);
}

/** Each section keeps its index, which symbols and the origin note go by. One that dwz dropped is left empty. */
function withDwarfOf(debug: ElfFile, rewritten: ElfFile): ElfFile {
  const emptied = debug.sections
    .filter(concernsDwz)
    .map(({ index, name }) => newSection(index, { name: plainName(name), content: zeros(0) }));
  let file = withSections(debug, emptied);
  for (const { name, type, flags, alignment, entrySize, content } of rewritten.sections.filter(concernsDwz))
    file = putSection(file, { name, type, flags, alignment, entrySize, content });
  return file;
}
