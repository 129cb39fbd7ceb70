/**
 * `--dwz` and `--gdb-index`. Before any file is changed, the tools work on drafts of all the debug files. The split
 * then goes its usual way, and takes each file's DWARF and index from its draft.
 */
import type { BigIntStats } from 'node:fs';
import { checkAborted, DbgtoolError, toDbgtoolError } from '../../../base/errors';
import { dwarfChecksum } from '../../../debugfile/dwarf-checksum';
import { readDwzNote } from '../../../debugfile/origin-note';
import { hasSignsOfSkeletons } from '../../../dwarf/skeleton-signs';
import { readSkeletons } from '../../../dwarf/survey';
import { readBuildId } from '../../../elf/build-id';
import { dwarfSections, GDB_INDEX_SECTION, hasUnits, isDwarfSection } from '../../../elf/debug-sections';
import { architectureOf } from '../../../elf/describe';
import type { Stripped } from '../../../elf/edit/strip';
import { isElf } from '../../../elf/identify';
import { readAltLink } from '../../../elf/links';
import { type ElfFile, findSection, isRelocatable } from '../../../elf/model';
import { type OpenElf, readElf } from '../../../elf/read';
import { type FilePool, withFilePool } from '../../../fs/file-pool';
import { checkVersion, FileSource, withFile } from '../../../fs/file-source';
import { ScratchDirectory } from '../../../fs/scratch-directory';
import { letSignalsIn, mapConcurrently } from '../../../io/parallel';
import type { Input } from '../../../run/inputs';
import { encodeOptionsFor } from '../../../run/options';
import type { Run } from '../../../run/run';
import { dwpMaker } from '../debug-set';
import type { Paths } from '../plan';
import type { SkipReason, SplitOptions } from '../types';
import { type Draft, writeDraft } from './draft';
import { runDwz } from './dwz';
import { runGdb } from './gdb-index';
import { describeObstacles, Refinement } from './refinement';
import { Tool } from './tool';

type StripOrSkip = (input: Input, file: ElfFile) => Stripped | SkipReason;

export class Release {
  private readonly dwz: Tool | undefined;
  private readonly gdb: Tool | undefined;
  private readonly scratch: ScratchDirectory;
  /** Each input's draft, or why it could not be read. That error is reported when the input has its turn. */
  private readonly drafts = new Map<Input, { draft: Draft; stats: BigIntStats } | DbgtoolError>();

  constructor(
    private readonly run: Run,
    private readonly options: SplitOptions,
  ) {
    const { dwz, gdbIndex, signal } = options;
    this.dwz = dwz ? new Tool('dwz', '--dwz', signal) : undefined;
    this.gdb = gdbIndex ? new Tool(process.env.GDB || 'gdb', '--gdb-index', signal) : undefined;
    this.scratch = new ScratchDirectory();
  }

  async prepare(inputs: readonly Input[], stripOrSkip: StripOrSkip): Promise<void> {
    const { dwz, gdb, scratch } = this;
    const drafts = await this.draftAll(inputs, stripOrSkip);
    // A new index is made after dwz, so that the alt file gets one too.
    const write = (draft: Draft): Promise<void> => writeDraft(scratch, draft, gdb !== undefined);
    const forDwz = drafts.filter(({ obstacles }) => dwz && obstacles.dwz === undefined);
    if (dwz) {
      for (const architecture of new Set(forDwz.map((draft) => draft.architecture))) {
        const group = forDwz.filter((draft) => draft.architecture === architecture);
        await runDwz({ dwz, scratch, write, each: this.each }, group);
      }
    }
    if (!gdb) return;
    const forGdb = drafts.filter(
      ({ obstacles, hadIndex, isRewritten }) => obstacles.index === undefined && (isRewritten || !hadIndex),
    );
    const indexDraft = async (draft: Draft): Promise<void> => {
      if (!draft.isRewritten) await write(draft);
      if (draft.isSplitDwarf) draft.obstacles.index = await this.writeDwp(draft);
      if (draft.obstacles.index === undefined) await runGdb(gdb, scratch, draft);
    };
    await this.each(forGdb, indexDraft);
  }

  /** Undefined for a file without DWARF. */
  refinementOf(file: OpenElf, paths: Paths, pool: FilePool): Refinement | undefined {
    const { run, options, scratch } = this;
    const found = this.drafts.get(paths.input);
    if (found instanceof DbgtoolError) throw found;
    if (!found) return undefined;
    checkVersion(paths.input.path, found.stats);
    const encodeOptions = encodeOptionsFor(run, options);
    return new Refinement(found.draft, file, { scratch, pool, paths, encodeOptions, compress: options.compress });
  }

  explainArchive(): string[] {
    return describeObstacles(this.bothSteps('it is an archive'));
  }

  /** The steps that were asked for, and that the debug file of an earlier split lacks. */
  unmetBy(debugPath: string): string[] {
    let source: FileSource | undefined;
    try {
      const debug = readElf((source = FileSource.open(debugPath)));
      if (!hasUnits(debug)) return [];
      return [
        ...(this.dwz && !readDwzNote(debug) ? ['dwz does not run on it'] : []),
        ...(this.gdb && !findSection(debug, GDB_INDEX_SECTION) ? ['it gets no index'] : []),
      ];
    } catch {
      return []; // Whether it has a sound debug file is for `verify` to say.
    } finally {
      source?.close();
    }
  }

  close(): void {
    this.scratch.remove();
  }

  private async draftAll(inputs: readonly Input[], stripOrSkip: StripOrSkip): Promise<Draft[]> {
    const byContent = new Map<string, Draft>();
    for (const input of inputs) {
      await letSignalsIn();
      checkAborted(this.options.signal, input.path);
      try {
        await withFile(input.path, async (source) => {
          const file = isElf(source) ? readElf(source) : undefined;
          const stripped = file && stripOrSkip(input, file);
          if (!file || typeof stripped !== 'object' || dwarfSections(file, '.debug_info').length === 0) return;
          const draft = await this.draftOf(`draft-${byContent.size}`, file, stripped.file);
          const key = JSON.stringify([
            readBuildId(file),
            draft.architecture,
            draft.dwarf,
            draft.obstacles,
            draft.hadIndex,
          ]);
          if (!byContent.has(key)) byContent.set(key, draft);
          this.drafts.set(input, { draft: byContent.get(key) ?? draft, stats: source.stats });
        });
      } catch (error) {
        this.drafts.set(input, toDbgtoolError(error, input.path));
      }
    }
    return [...byContent.values()];
  }

  private async draftOf(name: string, file: OpenElf, stripped: ElfFile): Promise<Draft> {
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

  private bothSteps(why: string | undefined): Draft['obstacles'] {
    return { dwz: this.dwz && why, index: this.gdb && why };
  }

  /** gdb has to read every split unit, and looks for their package beside the draft. Returns any obstacle. */
  private writeDwp({ name, binary }: Draft): Promise<string | undefined> {
    return withFilePool(async (pool) => {
      const makeDwp = dwpMaker(pool, { ...this.options, compress: 'none' }, { jobs: 1 });
      const { contents, gaps } = await makeDwp(readElf(pool.add(binary.path)), []);
      if (!contents || gaps.length > 0) return 'its split units do not make a whole package';
      await this.scratch.write(`${name}.dwp`, contents.content);
      return undefined;
    });
  }

  /** The first failure ends the run, once the work that is under way has stopped. */
  private readonly each = async (drafts: readonly Draft[], work: (draft: Draft) => Promise<void>): Promise<void> => {
    let failure: DbgtoolError | undefined;
    await mapConcurrently(drafts, this.run.jobs, async (draft) => {
      try {
        checkAborted(this.options.signal, null);
        if (!failure) await work(draft);
      } catch (error) {
        failure ??= toDbgtoolError(error, draft.binary.path);
      }
    });
    if (failure) throw failure;
  };
}

async function whyNeitherStep(file: ElfFile): Promise<string | undefined> {
  if (isRelocatable(file)) return 'it is not linked';
  // That file is not ours to change, and gdb uses an index only if both have one.
  return (await readAltLink(file)) && 'it has a dwz alt file already';
}

function whyNoDwz(file: ElfFile, stripped: ElfFile, isSplitDwarf: boolean, getsIndex: boolean): string | undefined {
  if (isSplitDwarf) return 'its DWARF is in split units';
  // gdb 13 and 16 write such an index without a word, and then fail on references into the alt file.
  if (getsIndex && dwarfSections(file, '.debug_types').length > 0)
    return 'gdb cannot read type units with both an index and an alt file';
  // `unstrip` would join the old sections with the new. dwz leaves the unwind tables alone.
  const keepsDwarf = stripped.sections.some((section) => isDwarfSection(section) && !section.name.endsWith('_frame'));
  return keepsDwarf ? 'the binary keeps some of its DWARF' : undefined;
}
