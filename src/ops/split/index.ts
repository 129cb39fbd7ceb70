/** `split`: each input is skipped, or parted into a stripped file and a debug set. */
import { dirname } from 'node:path';
import { isArchive } from '../../containers/ar/read';
import { extractDebug } from '../../debugfile/origin';
import { readBuildId } from '../../elf/build-id';
import { strip, type Stripped } from '../../elf/edit/strip';
import { isElf } from '../../elf/identify';
import type { ElfFile } from '../../elf/model';
import { type OpenElf, readElf } from '../../elf/read';
import { withFilePool } from '../../fs/file-pool';
import { type FileSource, withFile } from '../../fs/file-source';
import { inDirectory } from '../../fs/paths';
import { KeyedMutex } from '../../io/parallel';
import { ALT_DIRECTORY } from '../../lookup/names';
import { rivalryOf } from '../../placement/debug-set';
import { markDebugLinkTargets } from '../../run/debuglink-targets';
import { gatherInputs, type Input, requireOneFile } from '../../run/inputs';
import { encodeOptionsFor, type Encoder, encoderFor, stripPolicyFor } from '../../run/options';
import { describeTrailer, keep } from '../../run/rewrite';
import { Run, type Task } from '../../run/run';
import { splitArchive, whyArchiveIsSkipped } from './archive';
import { splitBinary } from './binary';
import { debugSetOf, dwpMaker } from './debug-set';
import { checkLayout, Claims, pathsFor } from './plan';
import type { Release } from './release';
import { contestedBy } from './rivals';
import { explainSecondSplit, whyElfIsSkipped, whyStrippedIsSkipped } from './skip';
import type { Outcome, SkipReason, SplitFile, SplitOptions } from './types';

/** Moves debug info into debug files, strips the originals and links each pair. */
export function split(options: SplitOptions): Promise<{ files: SplitFile[] }> {
  return Run.start(options, null, async (run) => {
    const splitter = new Splitter(run, options);
    const inputs = gatherInputs(run, options.files, {
      exclude: options.exclude,
      avoid: options.debugDir,
      sweep: !options.dryRun,
    });
    requireOneFile(options.files, '-o', options.output);
    requireOneFile(options.files, '--debug-file', options.debugFile);
    return { files: await splitter.splitAll(await markDebugLinkTargets(inputs)) };
  });
}

export const SPLIT_TASK: Task<SplitOptions, Input, SplitFile> = {
  name: 'split',
  keysOf: contestedBy,
  start: (run, options) => new Splitter(run, options).work,
};

class Splitter {
  private readonly strip: (file: ElfFile) => Stripped;
  private readonly encode: Encoder;
  private readonly claims = new Claims();
  private readonly mutex = new KeyedMutex();
  private release: Release | undefined;

  constructor(
    private readonly run: Run,
    private readonly options: SplitOptions,
  ) {
    const policyFor = stripPolicyFor(options);
    this.strip = (file) => strip(file, policyFor(file));
    this.encode = encoderFor(run, options);
    checkLayout(options);
  }

  async splitAll(inputs: readonly Input[]): Promise<SplitFile[]> {
    const { run, options } = this;
    if (!options.dwz && !options.gdbIndex) return run.share(SPLIT_TASK, options, inputs);
    // The drafts are this thread's, and other programs do most of the work.
    this.release = new (await import('./release')).Release(run, options);
    try {
      await this.release.prepare(inputs, (input, file) => this.stripOrSkip(input, file));
      return await run.each(inputs, this.work);
    } finally {
      this.release.close();
    }
  }

  readonly work = (input: Input): Promise<SplitFile> => withFile(input.path, (source) => this.split(input, source));

  private async split(input: Input, source: FileSource): Promise<SplitFile> {
    const { run, options } = this;
    const isNamed = input.directory === undefined;
    let file: OpenElf | undefined;
    let outcome: Outcome | SkipReason = 'not-elf';
    if (isArchive(source)) outcome = isNamed || options.archives ? await this.splitArchive(input, source) : 'archive';
    else if (isNamed || isElf(source)) outcome = await this.splitElf(input, (file = readElf(source)));

    const result: SplitFile = {
      file: input.path,
      output: options.output ?? input.path,
      status: 'split',
      reason: null,
      buildId: file ? readBuildId(file) : null,
      debugFile: null,
      package: null,
      indexVersion: null,
      altFile: null,
      missingUnits: [],
      sizeBefore: source.size,
      sizeAfter: source.size,
      debugSize: 0,
      warnings: [],
    };
    if (typeof outcome !== 'string') return Object.assign(result, outcome);
    const hints = file ? this.afterSkipping(input, file, outcome) : [];
    const { sizeAfter, warnings } = await keep(run, source, options);
    return { ...result, status: 'skipped', reason: outcome, sizeAfter, warnings: [...hints, ...warnings] };
  }

  private async splitArchive(input: Input, source: FileSource): Promise<Outcome | SkipReason> {
    const reason = whyArchiveIsSkipped(source);
    if (reason) return reason;
    const paths = pathsFor(this.options, input, null);
    this.claims.add(paths, null);
    const edits = { strip: this.strip, encode: this.encode };
    const outcome = await splitArchive(this.run, source, edits, paths, this.options);
    return { ...outcome, warnings: [...outcome.warnings, ...(this.release?.explainArchive() ?? [])] };
  }

  private stripOrSkip(input: Input, file: ElfFile): Stripped | SkipReason {
    const early = whyElfIsSkipped(file, input, this.options);
    if (early) return early;
    const stripped = this.strip(file);
    return whyStrippedIsSkipped(file, stripped, input, this.options.force) ?? stripped;
  }

  private async splitElf(input: Input, file: OpenElf): Promise<Outcome | SkipReason> {
    const { run, options } = this;
    const id = readBuildId(file);
    const stripped = this.stripOrSkip(input, file);
    if (stripped === 'already-split') this.claims.reserve(pathsFor(options, input, id), id);
    if (typeof stripped === 'string') return stripped;

    const paths = pathsFor(options, input, id);
    this.claims.add(paths, id);
    // With dwz, all want the alt file's name.
    return this.mutex.run(options.dwz ? '' : (rivalryOf(file) ?? input.path), () =>
      withFilePool(async (pool) => {
        const makeDwp = options.dwp === false ? undefined : dwpMaker(pool, options, encodeOptionsFor(run, options));
        const refinement = this.release?.refinementOf(file, paths, pool);
        const debug = await (refinement?.extract(stripped.removed) ??
          extractDebug(file, this.encode, stripped.removed));
        const set = debugSetOf(file, stripped.removed, debug, paths, makeDwp);
        return splitBinary(run, file, stripped, set, paths, options, refinement);
      }),
    );
  }

  /** Returns warnings. */
  private afterSkipping(input: Input, file: OpenElf, reason: SkipReason): string[] {
    if (file.trailer && (reason === 'payload' || reason === 'signed')) return [describeTrailer(file.trailer)];
    if (reason !== 'already-split') return [];
    const paths = pathsFor(this.options, input, readBuildId(file));
    const { path, debugDir } = paths.debugFile;
    this.run.sweepBeside(path);
    if (debugDir !== undefined) this.run.sweepBeside(inDirectory(debugDir, '.build-id/xx'));
    if (this.options.dwz) this.run.sweepBeside(inDirectory(debugDir ?? dirname(path), `${ALT_DIRECTORY}/xx`));
    return explainSecondSplit(file, paths, this.options, this.release?.unmetBy(path));
  }
}
