import { basename } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { buildMismatch, fileCrc } from '../debugfile/matching';
import { hasDebugInfo } from '../elf/debug-sections';
import { linked, withoutDebugLink } from '../elf/edit/debug-link';
import type { DebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { withElf } from '../elf/read';
import { storeHolding } from '../placement/existing-file';
import { refuseSameFile, rewrite, type Rewritten } from '../run/rewrite';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link unlink}. */
export interface UnlinkOptions extends WriteOptions {
  readonly file: string;
  /** By default `file` is replaced. */
  readonly output?: string;
  readonly preserveDates?: boolean;
  /** Go ahead even if data follows the ELF image, or the debug file is from another build. */
  readonly force?: boolean;
}

/** Options of {@link link}. */
export interface LinkOptions extends UnlinkOptions {
  readonly debugFile: string;
}

/** Result of {@link link}. */
export interface LinkResult extends Rewritten {
  readonly debugFile: string;
  readonly debugLink: DebugLink;
}

/** Adds `.gnu_debuglink`, or replaces the one that is there. */
export function link(options: LinkOptions): Promise<LinkResult> {
  const { file, debugFile, output = file, force } = options;
  return Run.start(options, file, (run) =>
    withElf(file, (binary) =>
      withElf(debugFile, async (debug) => {
        refuseSameFile(debugFile, 'the debug file', output, 'the output');
        const mismatches = [
          await buildMismatch(binary, debug),
          binary.isDebugOnly ? `${file} is itself a debug file; are the two swapped?` : undefined,
        ];
        const reason = mismatches.find((mismatch) => mismatch !== undefined);
        if (reason !== undefined && !force)
          throw new DbgtoolError(
            'mismatch',
            debugFile,
            `is not the debug file of ${file}: ${reason} (--force links it anyway)`,
          );

        const debugLink = { name: basename(debugFile), crc: await fileCrc(debug) };
        debug.source.checkUnchanged();
        const result = await rewrite(run, binary.source, options, (input) => linked(input, debugLink));
        const warnings = [
          ...(await renewIfStored(run, debug)),
          ...(reason === undefined ? [] : [`linked to ${debugFile}, although ${reason}`]),
          ...(hasDebugInfo(debug) ? [] : [`${debugFile} has no DWARF`]),
        ];
        return { ...result, debugFile, debugLink, warnings: [...warnings, ...result.warnings] };
      }),
    ),
  );
}

/** A binary can be linked to a file in a store that the user may only read, so a failure here is a warning. */
async function renewIfStored(run: Run, file: ElfFile): Promise<string[]> {
  const existing = { kind: 'debug-file', source: file.source, file } as const;
  try {
    if (await storeHolding(existing)) await run.place((place) => place.relyOn(existing).then(() => ({})));
    return [];
  } catch (error) {
    if (!(error instanceof DbgtoolError) || error.code === 'aborted') throw error;
    return [`its build could not be renewed, so \`store prune\` may remove ${file.source.name}: ${error.reason}`];
  }
}

/** Removes `.gnu_debuglink`. */
export function unlink(options: UnlinkOptions): Promise<Rewritten> {
  const { file } = options;
  return Run.start(options, file, (run) =>
    withElf(file, ({ source }) => rewrite(run, source, options, withoutDebugLink)),
  );
}
