/**
 * Do two files come from one build? Every verb asks here. A build-id is good evidence but no proof: a linker can be
 * given a fixed one, and many files have none.
 */
import { DbgtoolError } from '../base/errors';
import { hex } from '../base/quantities';
import { BuildId, readBuildId } from '../elf/build-id';
import { SHF } from '../elf/constants';
import { architectureOf } from '../elf/describe';
import type { DebugLink } from '../elf/links';
import { type ElfFile, findSection, hasFlag, isLoaded, type Section, sizeOf } from '../elf/model';
import { crcOf, haveSameBytes, range, sized } from '../io/extent';
import { codeChecksum } from './code-checksum';
import { holdsProgram } from './origin';
import { readCodeNote, readOrigin } from './origin-note';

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

// Each function named `…Mismatch` returns a phrase that says how its second file differs, or undefined if they agree.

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

/**
 * Compares two files, each of which is a binary or a debug file. The ids, the places of the code and data, and the code
 * itself must agree as far as both files show them. Without an id, the CRC in `link` or else the origin note decides.
 */
export async function buildMismatch(a: ElfFile, b: ElfFile, link?: DebugLink): Promise<string | undefined> {
  const mismatch = identityMismatch(a, b);
  if (mismatch !== undefined) return mismatch;
  const hasId = shareBuildId(a, b);
  if (link && !hasId) return crcMismatch(link, b);
  if (!hasId && (await isOtherOrigin(a, b))) return 'it was split from a program with other bytes';
  return layoutMismatch(a, b) ?? (await codeMismatch(a, b)) ?? dataMismatch(a, b);
}

async function isOtherOrigin(a: ElfFile, b: ElfFile): Promise<boolean> {
  const [originA, originB] = [a, b].map(readOrigin);
  if (originA && originB) return originA.programCrc !== originB.programCrc;
  const [origin, other] = originA ? [originA, b] : [originB, a];
  return origin !== undefined && !other.isDebugOnly && !(await holdsProgram(other, origin));
}

const DATA = /^\.(rodata|data|bss)($|\.)/;

/**
 * Compares the addresses and sizes of the code and data sections that both files have. Other sections do not count,
 * since patchelf moves the dynamic tables and the notes, and strip may drop any section's header.
 */
function layoutMismatch(a: ElfFile, b: ElfFile): string | undefined {
  const counts = (section: Section): boolean =>
    isLoaded(section) && (hasFlag(section, SHF.EXECINSTR) || DATA.test(section.name));
  const placeOf = (section: Section): string => `${section.address} ${sizeOf(section)} ${section.name}`;
  const [own, others] = [a.sections.filter(counts), b.sections.filter(counts)];
  const [names, places] = [new Set(others.map(({ name }) => name)), new Set(others.map(placeOf))];
  const shared = own.filter(({ name }) => names.has(name));
  const differing =
    shared.length > 0 || others.length === 0 ? shared.find((section) => !places.has(placeOf(section))) : own[0];
  return differing && `its section ${differing.name} has another address or size`;
}

async function codeMismatch(a: ElfFile, b: ElfFile): Promise<string | undefined> {
  if ([a, b].some((file) => file.isDebugOnly && !readCodeNote(file))) return undefined;
  const [own, other] = [await codeChecksum(a), await codeChecksum(b)];
  // The layouts agree, so another size only means that a section has lost its header.
  return own?.size === other?.size && own?.crc !== other?.crc ? 'its code is different' : undefined;
}

/** Compares `.rodata` and `.data`. That takes two binaries, since a debug file has no bytes for those sections. */
function dataMismatch(a: ElfFile, b: ElfFile): string | undefined {
  const differs = (name: string): boolean => {
    const [own, other] = [findSection(a, name), findSection(b, name)];
    return own !== undefined && other !== undefined && !haveSameBytes(sized(own.content), sized(other.content));
  };
  return ['.rodata', '.data'].some(differs) ? 'its data is different' : undefined;
}

export function conflict(newFile: string, id: BuildId, stored: string, why: string): DbgtoolError {
  return new DbgtoolError(
    'conflict',
    newFile,
    `has the build-id ${id.hex}, and so has ${stored}, but ${why}; nothing was overwritten`,
  );
}
