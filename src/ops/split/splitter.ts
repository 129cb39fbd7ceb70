/** Splits the inputs of one run, or says why one is skipped. */
import { isArchive } from '../../containers/ar/read';
import { extractDebug } from '../../debugfile/origin';
import { BuildId, readBuildId } from '../../elf/build-id';
import { strip, type Stripped } from '../../elf/edit/strip';
import { isElf } from '../../elf/identify';
import type { ElfFile } from '../../elf/model';
import { type OpenElf, readElf } from '../../elf/read';
import { withFilePool } from '../../fs/file-pool';
import { type FileSource, withFile } from '../../fs/file-source';
import { inDirectory } from '../../fs/paths';
import { KeyedMutex } from '../../io/parallel';
import type { Input } from '../../run/inputs';
import { encodeOptionsFor, type Encoder, encoderFor, stripPolicyFor } from '../../run/options';
import { describeTrailer, keep } from '../../run/rewrite';
import type { Run } from '../../run/run';
import { conflictKeyOf, TOP_DIRECTORIES } from '../../store/layout';
import { splitArchive, whyArchiveIsSkipped } from './archive';
import { splitBinary } from './binary';
import { debugSetOf, dwpMaker, type ExtractedDebugInfo } from './debug-set';
import { checkLayout, Claims, type Paths, pathsFor } from './plan';
import { explainSecondSplit, whyElfIsSkipped, whyStrippedIsSkipped } from './skip';
import type { SkipReason, SplitFile, SplitOptions, SplitResult } from './types';

/**
 * Makes the debug file of a binary, and any alt file that goes with it. `removed` has the sections that stripping
 * takes.
 */
export type Extractor = (binary: OpenElf, removed: ReadonlySet<number>, paths: Paths) => Promise<ExtractedDebugInfo>;

export class Splitter {
  private readonly strip: (file: ElfFile) => Stripped;
  private readonly encode: Encoder;
  private readonly claims = new Claims();
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly run: Run,
    private readonly options: SplitOptions,
  ) {
    const policyFor = stripPolicyFor(options);
    this.strip = (file) => strip(file, policyFor(file));
    this.encode = encoderFor(run, options);
    checkLayout(options);
  }

  split(input: Input, extract?: Extractor): Promise<SplitFile> {
    return withFile(input.path, async (source) => {
      const { run, options } = this;
      const isNamed = input.directory === undefined;
      let file: OpenElf | undefined;
      let result: SplitResult | SkipReason = 'not-elf';
      if (isArchive(source)) result = isNamed || options.archives ? await this.splitArchive(input, source) : 'archive';
      else if (isNamed || isElf(source)) result = await this.splitElf(input, (file = readElf(source)), extract);

      const row: SplitFile = {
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
      if (typeof result !== 'string') return Object.assign(row, result);
      const hints = file ? await this.afterSkipping(input, file, result) : [];
      const { sizeAfter, warnings } = await keep(run, source, options);
      return { ...row, status: 'skipped', reason: result, sizeAfter, warnings: [...hints, ...warnings] };
    });
  }

  stripOrSkip(input: Input, file: ElfFile): Stripped | SkipReason {
    const early = whyElfIsSkipped(file, input, this.options);
    if (early) return early;
    const stripped = this.strip(file);
    return whyStrippedIsSkipped(file, stripped, input, this.options.force) ?? stripped;
  }

  private async splitArchive(input: Input, source: FileSource): Promise<SplitResult | SkipReason> {
    const reason = whyArchiveIsSkipped(source);
    if (reason) return reason;
    const paths = pathsFor(this.options, input, null);
    this.claims.add(paths, null);
    return splitArchive(this.run, source, { strip: this.strip, encode: this.encode }, paths, this.options);
  }

  private async splitElf(
    input: Input,
    file: OpenElf,
    extract: Extractor | undefined,
  ): Promise<SplitResult | SkipReason> {
    const { run, options } = this;
    const id = readBuildId(file);
    const stripped = this.stripOrSkip(input, file);
    if (stripped === 'already-split') this.claims.reserve(pathsFor(options, input, id), id);
    if (typeof stripped === 'string') return stripped;

    const paths = pathsFor(options, input, id);
    const { removed } = stripped;
    this.claims.add(paths, id);
    return this.mutex.run(conflictKeyOf(id) ?? input.path, () =>
      withFilePool(async (pool) => {
        const makeDwp = options.dwp === false ? undefined : dwpMaker(pool, options, encodeOptionsFor(run, options));
        const extracted = extract
          ? await extract(file, removed, paths)
          : { debug: await extractDebug(file, this.encode, removed) };
        const set = debugSetOf(file, removed, extracted, paths, makeDwp);
        return splitBinary(run, { input: file, stripped, set, paths }, options);
      }),
    );
  }

  /** Finishes with a skipped file, and returns warnings about it. If it was split before, its debug set is renewed. */
  private async afterSkipping(input: Input, file: OpenElf, reason: SkipReason): Promise<string[]> {
    const { run, options } = this;
    if (file.trailer && (reason === 'payload' || reason === 'signed')) return [describeTrailer(file.trailer)];
    if (reason !== 'already-split') return [];
    const paths = pathsFor(options, input, readBuildId(file));
    const { path, debugDir } = paths.debugFile;
    const id = BuildId.parse(readBuildId(file));
    run.sweepBeside(path);
    if (debugDir !== undefined && id) {
      run.sweepBeside(inDirectory(debugDir, `${TOP_DIRECTORIES['build-id']}/any`));
      // The binary is shipped again, so its debug file gets today's date and `store prune` keeps it.
      await run.place(async (place) => {
        await (await place.storeAt(debugDir)).renew(id);
        return {};
      });
    }
    return explainSecondSplit(file, paths, options);
  }
}
