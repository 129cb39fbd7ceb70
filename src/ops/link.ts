import { basename } from 'node:path';
import { hasDebugInfo } from '../elf/debug-names';
import { DEBUG_LINK_SECTION, type DebugLink, readDebugLink, withDebugLink, withoutDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { buildMismatch, fileCrc } from '../elf/pairing';
import { withElf } from '../elf/read';
import { DbgtoolError } from '../errors';
import { refuseSameFile, rewrite, type Rewritten } from './rewrite';
import { Run, type WriteOptions } from './run';

/** Options of {@link unlink}. */
export interface UnlinkOptions extends WriteOptions {
  readonly file: string;
  /** By default `file` is replaced. */
  readonly output?: string;
  readonly preserveDates?: boolean;
  /** Go on although data follows the ELF image, or the debug file is from another build. */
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
        const doubts = [
          await buildMismatch(binary, debug),
          binary.isDebugOnly ? `${file} is itself a debug file; are the two swapped?` : undefined,
        ];
        const [doubt] = doubts.filter((reason) => reason !== undefined);
        if (doubt !== undefined && !force)
          throw new DbgtoolError(
            'mismatch',
            debugFile,
            `is not the debug file of ${file}: ${doubt} (--force links it anyway)`,
          );

        const debugLink = { name: basename(debugFile), crc: await fileCrc(debug) };
        debug.source.checkUnchanged();
        const result = await rewrite(run, binary.source, options, (input) => linked(input, debugLink));
        const warnings = [
          ...(doubt === undefined ? [] : [`linked to ${debugFile}, although ${doubt}`]),
          ...(hasDebugInfo(debug) ? [] : [`${debugFile} has no DWARF`]),
        ];
        return { ...result, debugFile, debugLink, warnings: [...warnings, ...result.warnings] };
      }),
    ),
  );
}

/** Removes `.gnu_debuglink`. */
export function unlink(options: UnlinkOptions): Promise<Rewritten> {
  const { file } = options;
  return Run.start(options, file, (run) =>
    withElf(file, ({ source }) => rewrite(run, source, options, withoutDebugLink)),
  );
}

/** Returns `file` itself if it has just this link already. */
export function linked(file: ElfFile, wanted: DebugLink): ElfFile {
  if (file.sections.length === 0)
    throw new DbgtoolError('unsupported', file.source.name, 'has no section table, so it cannot hold a debuglink');
  const isSingle = file.sections.filter(({ name }) => name === DEBUG_LINK_SECTION).length === 1;
  const current = isSingle ? readLinkIfSound(file) : undefined;
  return current?.name === wanted.name && current.crc === wanted.crc ? file : withDebugLink(file, wanted);
}

export function readLinkIfSound(file: ElfFile): DebugLink | undefined {
  try {
    return readDebugLink(file);
  } catch {
    return undefined;
  }
}
