/**
 * The sections that name another file.
 * - `.gnu_debuglink`: a file name, NUL, padding to 4 bytes, and that file's CRC in this file's byte order.
 * - `.gnu_debugaltlink`: a path, NUL, and the build-id of dwz's file of shared DWARF.
 * - `.debug_sup`: DWARF 5's form of the same. The shared file has one too, to say that it is that file.
 */
import { decodeUleb } from '../base/leb128';
import { encodeName, nameAt } from '../base/names';
import { alignUp } from '../base/quantities';
import { literal } from '../io/extent';
import { readBuildId } from './build-id';
import { readPlainStart } from './compression';
import { dwarfSections } from './debug-sections';
import { contentSource, type ElfFile, findSection, putSection } from './model';

export const DEBUG_LINK_SECTION = '.gnu_debuglink';
const ALT_LINK_SECTION = '.gnu_debugaltlink';
const MAX_LINK_SIZE = 8192;

export interface DebugLink {
  readonly name: string;
  readonly crc: number;
}

export interface AltLink {
  readonly path: string;
  /** The build-id of the alt file, in lower-case hex. */
  readonly id: string;
}

export function readDebugLink(file: ElfFile): DebugLink | undefined {
  const section = findSection(file, DEBUG_LINK_SECTION);
  if (!section) return undefined;
  const bytes = contentSource(file, section).readUpTo(0, MAX_LINK_SIZE);
  const name = nameAt(bytes, 0);
  const crcAt = alignUp(bytes.indexOf(0) + 1, 4);
  if (name === undefined || crcAt + 4 > bytes.length) {
    throw file.source.malformed(
      `${DEBUG_LINK_SECTION} is cut short; \`dbgtool link\` replaces it and \`dbgtool unlink\` removes it`,
    );
  }
  return { name, crc: file.format.u32(bytes, crcAt) };
}

async function readSupplement(file: ElfFile): Promise<(AltLink & { isShared: boolean }) | undefined> {
  const [section] = dwarfSections(file, '.debug_sup');
  if (!section) return undefined;
  // `.debug_sup` holds a 2-byte version, a flag, the path, and a checksum after its length.
  const bytes = await readPlainStart(file, section, MAX_LINK_SIZE);
  const path = nameAt(bytes, 3);
  if (path === undefined) throw file.source.malformed('.debug_sup is cut short');
  const checksum = { bytes, at: bytes.indexOf(0, 3) + 1 };
  const size = decodeUleb(checksum);
  return { path, id: bytes.subarray(checksum.at).subarray(0, size).toString('hex'), isShared: bytes[2] !== 0 };
}

export async function readAltLink(file: ElfFile): Promise<AltLink | undefined> {
  const section = findSection(file, ALT_LINK_SECTION);
  if (!section) {
    const supplement = await readSupplement(file);
    return supplement && !supplement.isShared ? { path: supplement.path, id: supplement.id } : undefined;
  }
  const bytes = contentSource(file, section).readUpTo(0, MAX_LINK_SIZE);
  const path = nameAt(bytes, 0);
  if (path === undefined) throw file.source.malformed('.gnu_debugaltlink is cut short');
  return { path, id: bytes.toString('hex', bytes.indexOf(0) + 1) };
}

export function withAltLink(file: ElfFile, { path, id }: AltLink): ElfFile {
  const content = literal(Buffer.concat([encodeName(`${path}\0`), Buffer.from(id, 'hex')]));
  return putSection(file, { name: ALT_LINK_SECTION, content });
}

/**
 * Returns the id by which other files refer to this one: its build-id, or the checksum of a DWARF 5 supplementary file.
 */
export async function readIdentity(file: ElfFile): Promise<string | null> {
  const buildId = readBuildId(file);
  if (buildId !== null) return buildId;
  const supplement = await readSupplement(file);
  return supplement?.isShared ? supplement.id : null;
}

export function readLinkIfSound(file: ElfFile): DebugLink | undefined {
  try {
    return readDebugLink(file);
  } catch {
    return undefined;
  }
}
