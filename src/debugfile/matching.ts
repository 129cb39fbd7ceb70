/** Do a program and a debug file come from one build? */
import { hex } from '../base/quantities';
import { BuildId, readBuildId } from '../elf/build-id';
import { architectureOf } from '../elf/describe';
import type { DebugLink } from '../elf/links';
import { type ElfFile, isLoaded, type Section, sizeOf } from '../elf/model';
import { crcOf, range } from '../io/extent';
import { holdsProgram } from './origin';
import { readOrigin } from './origin-note';

const wholeFileCrcs = new WeakMap<object, Promise<number>>();

/** The CRC that a debuglink to this file holds. */
export function fileCrc({ source }: ElfFile): Promise<number> {
  const crc = wholeFileCrcs.get(source) ?? crcOf(range(source));
  wholeFileCrcs.set(source, crc);
  return crc;
}

export function shareBuildId(binary: ElfFile, debug: ElfFile): boolean {
  const id = readBuildId(binary);
  return BuildId.parse(id) !== undefined && id === readBuildId(debug);
}

// Each of the following returns what is wrong with the debug file, or undefined.

export function identityMismatch(binary: ElfFile, debug: ElfFile): string | undefined {
  const [wanted, actual] = [architectureOf(binary), architectureOf(debug)];
  if (!binary.format.equals(debug.format) || binary.header.machine !== debug.header.machine)
    return `it is for ${actual}, not ${wanted}`;
  const [wantedId, actualId] = [readBuildId(binary), readBuildId(debug)];
  return wantedId && actualId && wantedId !== actualId ? `its build-id is ${actualId}, not ${wantedId}` : undefined;
}

export async function crcMismatch(link: DebugLink, debug: ElfFile): Promise<string | undefined> {
  const crc = await fileCrc(debug);
  return crc === link.crc ? undefined : `its CRC is ${hex(crc, 8)}, but the debuglink says ${hex(link.crc, 8)}`;
}

/** Goes by the best evidence there is: the build-ids, the CRC in `link`, the origin note, or the sections' places. */
export async function buildMismatch(binary: ElfFile, debug: ElfFile, link?: DebugLink): Promise<string | undefined> {
  const mismatch = identityMismatch(binary, debug);
  if (mismatch !== undefined || shareBuildId(binary, debug)) return mismatch;
  if (link) return crcMismatch(link, debug);
  const origin = readOrigin(debug);
  if (origin) return (await holdsProgram(binary, origin)) ? undefined : 'it was split from a program with other bytes';
  return layoutMismatch(binary, debug);
}

export function layoutMismatch(binary: ElfFile, debug: ElfFile): string | undefined {
  const placeOf = (section: Section): string => `${section.address} ${sizeOf(section)} ${section.name}`;
  const places = new Set(debug.sections.filter(isLoaded).map(placeOf));
  const stranger = binary.sections.find((section) => isLoaded(section) && !places.has(placeOf(section)));
  return stranger && `its section ${stranger.name} has another address or size`;
}
