import { DbgtoolError } from '../base/errors';
import { extractDebug } from '../debugfile/origin';
import { readBuildId } from '../elf/build-id';
import { hasUnits } from '../elf/debug-sections';
import { refuseCore } from '../elf/describe';
import { withElf } from '../elf/read';
import { staticSymbolSection } from '../elf/symbols';
import { writeElf } from '../elf/write';
import { followLinks } from '../fs/paths';
import { crc32For } from '../io/crc32';
import { type CompressionOptions, encoderFor } from '../run/options';
import { describeSuperset, NO_DWARF_HINT, refuseSameFile } from '../run/rewrite';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link extract}. */
export interface ExtractOptions extends CompressionOptions, WriteOptions {
  readonly file: string;
  /** The default is `file` with `.debug` appended. */
  readonly output?: string;
  /** Overwrite an existing file that would otherwise be refused. */
  readonly force?: boolean;
}

/** Result of {@link extract}. */
export interface ExtractResult {
  readonly file: string;
  readonly debugFile: string;
  readonly buildId: string | null;
  readonly debugSize: number;
  /** The CRC that a debuglink to the debug file must hold. */
  readonly crc: number;
  readonly warnings: readonly string[];
}

/** Writes a file's debug file, and leaves the file alone. */
export function extract(options: ExtractOptions): Promise<ExtractResult> {
  const { file } = options;
  return Run.start(options, file, (run) => {
    const encode = encoderFor(run, options);
    return withElf(file, async (input) => {
      const debugFile = options.output ?? `${followLinks(file)}.debug`;
      const refuse = (reason: string): DbgtoolError => new DbgtoolError('refused', file, reason);
      refuseCore(input);
      refuseSameFile(debugFile, 'the debug file', file, 'the input');
      if (input.isDebugOnly) throw refuse('is already a debug file');
      if (!hasUnits(input) && !staticSymbolSection(input))
        throw refuse('has no DWARF and no symbols to extract; build it with -g');

      const debug = await extractDebug(input, encode);
      const crc32 = await crc32For(input.source.size);
      const target = { path: debugFile, isNamed: options.output !== undefined, force: options.force };
      const { size, crc, kept, warnings } = await run.place((place) => {
        place.readsFrom(input.source);
        return place.put(target, { kind: 'debug-file', file: input }, (out) => writeElf(out, debug), { crc32 });
      });
      if (kept && !hasUnits(input)) throw refuse(`is already split, and ${debugFile} holds more than it does`);
      if (kept) warnings.push(describeSuperset(debugFile));
      if (!hasUnits(input)) warnings.push(NO_DWARF_HINT);
      return {
        file,
        debugFile,
        buildId: readBuildId(input),
        debugSize: size,
        crc,
        warnings,
      };
    });
  });
}
