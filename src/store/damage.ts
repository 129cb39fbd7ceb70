/**
 * Tells whether a stored file has changed since it was stored: by its record, or else by the binary that goes with it.
 */
import { fileCrc } from '../debugfile/matching';
import { rebuildsOriginal } from '../debugfile/origin';
import { readOrigin } from '../debugfile/origin-note';
import { compareDebugInfo } from '../debugfile/same-content';
import { hasUnits } from '../elf/debug-sections';
import { readLinkIfSound } from '../elf/links';
import type { ElfFile } from '../elf/model';
import type { RecordedFile } from './record';

/** `sha256` is called only if the size is right. If it gives undefined, the size alone decides. */
export async function recordMismatch(
  recorded: RecordedFile,
  size: number,
  sha256: () => Promise<string> | undefined,
): Promise<string | undefined> {
  if (size !== recorded.size) return `it has ${size} bytes, but its record says ${recorded.size}`;
  const actual = await sha256();
  return actual === undefined || actual === recorded.sha256 ? undefined : 'its SHA-256 is not the one in its record';
}

/** Says how a debug file differs from the one that was made for `binary`, as far as the binary can tell. */
export async function binaryMismatch(debug: ElfFile, binary: ElfFile): Promise<string | undefined> {
  if (hasUnits(binary)) {
    const comparison = await compareDebugInfo(debug, { file: binary });
    return comparison.is === 'different'
      ? `it differs from its binary, which has DWARF too: ${comparison.why}`
      : undefined;
  }
  // Compressing a debug file changes its CRC, but its origin note then still gives the original back.
  if (!readLinkIfSound(binary) || (await isLinkedTo(debug, binary)) || (await rebuildsOriginal(binary, debug)))
    return undefined;
  return "it has changed since its binary was linked to it: its CRC is not the one in the binary's debuglink";
}

async function isLinkedTo(debug: ElfFile, binary: ElfFile | undefined): Promise<boolean> {
  const link = binary && readLinkIfSound(binary);
  return link !== undefined && link.crc === (await fileCrc(debug));
}

export interface BinariesOfBuild {
  /** The binary that the store has. */
  readonly stored?: ElfFile;
  /** The binary that is being added. */
  readonly added?: ElfFile;
}

/**
 * Tells whether `existing` is a damaged copy of `debug`, and not other DWARF for the same code. Without a record there
 * are two proofs: the stored binary's debuglink has the CRC of `debug`, or both files were split from one binary whose
 * debuglink matches only `debug`.
 */
export async function isDamagedCopy(
  existing: ElfFile,
  debug: ElfFile,
  { stored, added }: BinariesOfBuild,
): Promise<boolean> {
  const hasSameSize = debug.isDebugOnly && existing.source.size === debug.source.size;
  if (hasSameSize && (await isLinkedTo(debug, stored))) return !(await isLinkedTo(existing, stored));

  const origin = readOrigin(existing);
  if (!debug.isDebugOnly) {
    const isItsOriginal = origin?.size === debug.source.size && origin.crc === (await fileCrc(debug));
    return isItsOriginal && (await binaryMismatch(existing, debug).catch(() => 'unreadable')) !== undefined;
  }
  const isOfOneBinary = hasSameSize && origin !== undefined && origin.crc === readOrigin(debug)?.crc;
  const [isNewLinked, isOldLinked] = [await isLinkedTo(debug, added), await isLinkedTo(existing, stored ?? added)];
  return isOfOneBinary && isNewLinked && !isOldLinked;
}
