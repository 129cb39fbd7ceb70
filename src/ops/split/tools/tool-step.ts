/** Runs dwz and gdb on scratch copies of all the debug files, before any of the user's files is changed. */
import type { BigIntStats } from 'node:fs';
import { checkAborted, DbgtoolError, toDbgtoolError } from '../../../base/errors';
import { dwarfChecksum } from '../../../debugfile/dwarf-checksum';
import { hasSignsOfSkeletons } from '../../../dwarf/skeleton-signs';
import { readSkeletons } from '../../../dwarf/survey';
import { readBuildId } from '../../../elf/build-id';
import { dwarfSections, GDB_INDEX_SECTION, isDwarfSection } from '../../../elf/debug-sections';
import { architectureOf } from '../../../elf/describe';
import type { Stripped } from '../../../elf/edit/strip';
import { isElf } from '../../../elf/identify';
import { readAltLink } from '../../../elf/links';
import { type ElfFile, findSection, isRelocatable } from '../../../elf/model';
import { type OpenElf, readElf } from '../../../elf/read';
import { withFilePool } from '../../../fs/file-pool';
import { checkVersion, withFile } from '../../../fs/file-source';
import { ScratchDirectory } from '../../../fs/scratch-directory';
import { letSignalsIn, mapConcurrently } from '../../../io/parallel';
import type { Input } from '../../../run/inputs';
import type { Run } from '../../../run/run';
import { dwpMaker } from '../debug-set';
import type { SkipReason, SplitOptions } from '../types';
import { runDwz } from './dwz';
import { runGdb } from './gdb-index';
import { type ScratchCopy, writeScratchCopy } from './scratch-copy';
import { Tool } from './tool';

type StripOrSkip = (input: Input, file: ElfFile) => Stripped | SkipReason;

export class ToolStep {
  private readonly dwz: Tool | undefined;
  private readonly gdb: Tool | undefined;
  readonly scratch: ScratchDirectory;
  /** Each input's copy, or why it could not be read. That error is reported when the input has its turn. */
  private readonly copies = new Map<Input, { copy: ScratchCopy; stats: BigIntStats } | DbgtoolError>();

  constructor(
    private readonly run: Run,
    private readonly options: SplitOptions,
  ) {
    const { dwz, gdbIndex, signal } = options;
    this.dwz = dwz ? new Tool('dwz', '--dwz', signal) : undefined;
    this.gdb = gdbIndex ? new Tool(process.env.GDB || 'gdb', '--gdb-index', signal) : undefined;
    this.scratch = new ScratchDirectory();
  }

  async runOn(inputs: readonly Input[], stripOrSkip: StripOrSkip): Promise<void> {
    const { dwz, gdb, scratch } = this;
    const copies = await this.copyAll(inputs, stripOrSkip);
    // A new index is made after dwz, so that the alt file gets one too.
    const write = (copy: ScratchCopy): Promise<void> => writeScratchCopy(scratch, copy, gdb !== undefined);
    const forDwz = copies.filter(({ obstacles }) => dwz && obstacles.dwz === undefined);
    if (dwz) {
      for (const architecture of new Set(forDwz.map((copy) => copy.architecture))) {
        const group = forDwz.filter((copy) => copy.architecture === architecture);
        await runDwz({ dwz, scratch, write, each: this.each }, group);
      }
    }
    if (!gdb) return;
    const forGdb = copies.filter(
      ({ obstacles, hadIndex, isRewritten }) => obstacles.index === undefined && (isRewritten || !hadIndex),
    );
    const indexCopy = async (copy: ScratchCopy): Promise<void> => {
      if (!copy.isRewritten) await write(copy);
      if (copy.isSplitDwarf) copy.obstacles.index = await this.writeDwp(copy);
      if (copy.obstacles.index === undefined) await runGdb(gdb, scratch, copy);
    };
    await this.each(forGdb, indexCopy);
  }

  /** Gives undefined for an input without DWARF, and throws if the input has changed since it was copied. */
  scratchCopyFor(input: Input): ScratchCopy | undefined {
    const found = this.copies.get(input);
    if (found instanceof DbgtoolError) throw found;
    if (found) checkVersion(input.path, found.stats);
    return found?.copy;
  }

  close(): void {
    this.scratch.remove();
  }

  private async copyAll(inputs: readonly Input[], stripOrSkip: StripOrSkip): Promise<ScratchCopy[]> {
    const byContent = new Map<string, ScratchCopy>();
    for (const input of inputs) {
      await letSignalsIn();
      checkAborted(this.options.signal, input.path);
      try {
        await withFile(input.path, async (source) => {
          const file = isElf(source) ? readElf(source) : undefined;
          const stripped = file && stripOrSkip(input, file);
          if (!file || typeof stripped !== 'object' || dwarfSections(file, '.debug_info').length === 0) return;
          const copy = await this.scratchCopyOf(`copy-${byContent.size}`, file, stripped.file);
          const key = JSON.stringify([readBuildId(file), copy.architecture, copy.dwarf, copy.obstacles, copy.hadIndex]);
          if (!byContent.has(key)) byContent.set(key, copy);
          this.copies.set(input, { copy: byContent.get(key) ?? copy, stats: source.stats });
        });
      } catch (error) {
        this.copies.set(input, toDbgtoolError(error, input.path));
      }
    }
    return [...byContent.values()];
  }

  private async scratchCopyOf(name: string, file: OpenElf, stripped: ElfFile): Promise<ScratchCopy> {
    const isSplitDwarf =
      !isRelocatable(file) && (await hasSignsOfSkeletons(file)) && (await readSkeletons(file)).length > 0;
    const hadIndex = findSection(file, GDB_INDEX_SECTION) !== undefined;
    const obstacles = this.bothSteps(await whyNeitherStep(file));
    if (this.dwz) obstacles.dwz ??= whyNoDwz(file, stripped, isSplitDwarf, hadIndex || this.gdb !== undefined);
    return {
      name,
      binary: { path: file.source.path, stats: file.source.stats },
      architecture: architectureOf(file),
      dwarf: await dwarfChecksum(file),
      hadIndex,
      isSplitDwarf,
      obstacles,
    };
  }

  private bothSteps(why: string | undefined): ScratchCopy['obstacles'] {
    return { dwz: this.dwz && why, index: this.gdb && why };
  }

  /**
   * gdb has to read every split unit, and looks for their DWP file beside the copy. This returns the reason if that
   * file cannot be provided.
   */
  private writeDwp({ name, binary }: ScratchCopy): Promise<string | undefined> {
    return withFilePool(async (pool) => {
      const makeDwp = dwpMaker(pool, { ...this.options, compress: 'none' }, { jobs: 1 });
      const { contents, warnings } = await makeDwp(readElf(pool.add(binary.path)), []);
      if (!contents || warnings.length > 0) return 'its split units do not make a whole DWP file';
      await this.scratch.write(`${name}.dwp`, contents.content);
      return undefined;
    });
  }

  /** The first failure ends the run, once the work that is under way has stopped. */
  private readonly each = async (
    copies: readonly ScratchCopy[],
    work: (copy: ScratchCopy) => Promise<void>,
  ): Promise<void> => {
    let failure: DbgtoolError | undefined;
    await mapConcurrently(copies, this.run.jobs, async (copy) => {
      try {
        checkAborted(this.options.signal, null);
        if (!failure) await work(copy);
      } catch (error) {
        failure ??= toDbgtoolError(error, copy.binary.path);
      }
    });
    if (failure) throw failure;
  };
}

async function whyNeitherStep(file: ElfFile): Promise<string | undefined> {
  if (isRelocatable(file)) return 'it is not linked';
  // An alt file that this run did not make must not be changed, and gdb uses an index only if both files have one.
  return (await readAltLink(file)) && 'it has a dwz alt file already';
}

function whyNoDwz(file: ElfFile, stripped: ElfFile, isSplitDwarf: boolean, getsIndex: boolean): string | undefined {
  if (isSplitDwarf) return 'its DWARF is in split units';
  // gdb 13 and 16 write such an index without a warning, and then fail on references into the alt file.
  if (getsIndex && dwarfSections(file, '.debug_types').length > 0)
    return 'gdb cannot read type units with both an index and an alt file';
  // `unstrip` would join the old sections with the new. dwz leaves the unwind tables alone.
  const keepsDwarf = stripped.sections.some((section) => isDwarfSection(section) && !section.name.endsWith('_frame'));
  return keepsDwarf ? 'the binary keeps some of its DWARF' : undefined;
}
