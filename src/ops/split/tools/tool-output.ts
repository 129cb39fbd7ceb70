/** Takes what dwz and gdb made of the scratch copies, and puts it in the real debug files. */
import { dirname, relative } from 'node:path';
import { extractDebug } from '../../../debugfile/origin';
import type { BuildId } from '../../../elf/build-id';
import type { Encoding } from '../../../elf/compression';
import { dwarfSections, GDB_INDEX_SECTION, isDwarfSection, plainName } from '../../../elf/debug-sections';
import { recompress } from '../../../elf/edit/recompress';
import { withAltLink } from '../../../elf/links';
import { type ElfFile, newSection, occupiesFile, putSection, type Section, withSections } from '../../../elf/model';
import { readElf } from '../../../elf/read';
import { writeElf } from '../../../elf/write';
import type { FilePool } from '../../../fs/file-pool';
import { canonicalPath } from '../../../fs/paths';
import type { ScratchDirectory } from '../../../fs/scratch-directory';
import type { EncodeOptions } from '../../../io/codecs/codec';
import { range, zeros } from '../../../io/extent';
import { altNameOf } from '../../../lookup/names';
import { altPathFor } from '../../../placement/layouts';
import type { ExtractedDebugInfo } from '../debug-set';
import type { Paths } from '../plan';
import type { ScratchAltFile, ScratchCopy } from './scratch-copy';

export class ToolOutput {
  private readonly altFiles = new Map<ScratchAltFile, Promise<ElfFile>>();

  constructor(
    private readonly scratch: ScratchDirectory,
    private readonly pool: FilePool,
    private readonly compress: Encoding | undefined,
    private readonly encodeOptions: EncodeOptions,
  ) {}

  async extract(
    copy: ScratchCopy,
    binary: ElfFile,
    removed: ReadonlySet<number>,
    paths: Paths,
  ): Promise<ExtractedDebugInfo> {
    const { isRewritten, dwarf, name, alt, index } = copy;
    // Without `--compress`, the DWARF that dwz has rewritten is compressed as the binary's was.
    const [units] = isRewritten ? dwarfSections(binary, '.debug_info') : [];
    const encoding = this.compress ?? units?.compression?.encoding;
    const link = alt && { id: alt.id.hex, path: altLinkFor(paths, alt.id) };
    const edit = (debug: ElfFile): Promise<ElfFile> | ElfFile => {
      const rewritten = isRewritten ? withDwarfOf(debug, this.open(name)) : debug;
      return this.finish(link ? withAltLink(rewritten, link) : rewritten, index, encoding);
    };
    const debug = await extractDebug(binary, edit, removed, isRewritten ? dwarf : undefined);
    if (!alt || !link) return { debug };
    const file = await this.finishedAltFile(alt, encoding);
    return { debug, alt: { link, file, content: file.source } };
  }

  /** The alt file is finished once, for the first of its users, and the others get the same file. */
  private finishedAltFile(alt: ScratchAltFile, encoding: Encoding | 'unknown' | undefined): Promise<ElfFile> {
    const write = async (): Promise<ElfFile> => {
      const file = await this.finish(this.open(alt.name), alt.index, encoding);
      await this.scratch.write(`${alt.name}.finished`, (out) => writeElf(out, file));
      return this.open(`${alt.name}.finished`);
    };
    const finished = this.altFiles.get(alt) ?? write();
    this.altFiles.set(alt, finished);
    return finished;
  }

  private open(name: string): ElfFile {
    return readElf(this.pool.add(this.scratch.pathOf(name)));
  }

  private finish(
    file: ElfFile,
    index: string | undefined,
    encoding: Encoding | 'unknown' | undefined,
  ): Promise<ElfFile> | ElfFile {
    const content = index === undefined ? undefined : range(this.pool.add(this.scratch.pathOf(index)));
    const indexed = content ? putSection(file, { name: GDB_INDEX_SECTION, alignment: 4, content }) : file;
    return encoding === undefined || encoding === 'unknown'
      ? indexed
      : recompress(indexed, encoding, this.encodeOptions);
  }
}

/**
 * The alt link is relative, so that it still works when the files are moved together. A debugger resolves it from the
 * directory of the real debug file.
 */
function altLinkFor({ scheme, debugFile }: Paths, id: BuildId): string {
  if (scheme.debugDir === undefined) return altNameOf(id);
  return relative(dirname(canonicalPath(debugFile.path)), canonicalPath(altPathFor(scheme, debugFile.path, id)));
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
