/**
 * A core describes its process in notes of the owner "CORE" (core(5), and Linux's `fs/binfmt_elf.c`). Three are read
 * here: the command line, the auxiliary vector and the mapped files. `threads.ts` reads the registers.
 */
import { decodeName, nameAt } from '../base/names';
import { PT } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';
import { type Note, notesIn } from '../elf/notes';
import { wordsIn } from './memory';

const NT = { PRPSINFO: 3, AUXV: 6, FILE: 0x46494c45 } as const;
const MAX_NOTE_SIZE = 64 << 20;
const MAX_AUXV_SIZE = 4096;
/** `pr_psargs` ends the structure, whatever comes before it. */
const PSARGS_SIZE = 80;

export const AT = { PHDR: 3n, BASE: 7n, ENTRY: 9n, RANDOM: 25n, EXECFN: 31n, SYSINFO_EHDR: 33n } as const;

export interface Mapping {
  readonly start: bigint;
  readonly end: bigint;
  /** The offset in the mapped file. */
  readonly offset: bigint;
  readonly path: string;
}

export interface CoreNotes {
  readonly auxv: ReadonlyMap<bigint, bigint>;
  /** The raw bytes of the auxiliary vector, by which its copy on the stack can be found. */
  readonly auxvBytes: Buffer;
  /** The mapped files. Cores from before Linux 3.7 do not list them. */
  readonly mappings: readonly Mapping[] | undefined;
  /** The command line, cut to 80 bytes. */
  readonly shortCommand: string | undefined;
}

/** Yields a core's notes, as far as the file goes. Overlapping segments cannot make it read more than the file. */
export function* coreNotes({ source, format, segments }: ElfHeaders): Generator<Note> {
  let budget = source.size;
  for (const { type, offset, fileSize } of segments) {
    const size = Math.min(fileSize, source.size - offset, budget);
    if (type !== PT.NOTE || size <= 0) continue;
    budget -= size;
    yield* notesIn(source.window(offset, size, source.name), format);
  }
}

export function readCoreNotes(core: ElfHeaders): CoreNotes {
  const found = new Map<number, Buffer>();
  for (const note of coreNotes(core)) {
    const isWanted = note.owner === 'CORE' && Object.values<number>(NT).includes(note.type) && !found.has(note.type);
    if (isWanted) found.set(note.type, note.description.readUpTo(0, MAX_NOTE_SIZE));
    if (found.size === Object.keys(NT).length) break;
  }

  const auxvBytes = (found.get(NT.AUXV) ?? Buffer.alloc(0)).subarray(0, MAX_AUXV_SIZE);
  const words = wordsIn(core, auxvBytes);
  const auxv = new Map<bigint, bigint>();
  for (let index = 0; index + 1 < words.length && words[index] !== 0n; index += 2)
    auxv.set(words[index] as bigint, words[index + 1] as bigint);
  const [psinfo, files] = [found.get(NT.PRPSINFO), found.get(NT.FILE)];
  const shortCommand = psinfo && decodeName(psinfo.subarray(-PSARGS_SIZE)).split('\0')[0]?.trimEnd();
  return { auxv, auxvBytes, mappings: files && readMappings(core, files), shortCommand };
}

/**
 * `NT_FILE` holds a count and a page size, then a start, an end and a page number for each mapping, and then the paths.
 */
function readMappings(core: ElfHeaders, bytes: Buffer): Mapping[] | undefined {
  const { wordSize } = core.format;
  const [count = 0n, pageSize = 0n] = wordsIn(core, bytes.subarray(0, 2 * wordSize));
  let nameOffset = (2 + 3 * Number(count)) * wordSize;
  if (nameOffset > bytes.length) return undefined;
  const mappings: Mapping[] = [];
  for (let at = 2 * wordSize; mappings.length < count; at += 3 * wordSize) {
    const [start = 0n, end = 0n, page = 0n] = wordsIn(core, bytes.subarray(at, at + 3 * wordSize));
    const path = nameAt(bytes, nameOffset);
    if (path === undefined) break;
    nameOffset = bytes.indexOf(0, nameOffset) + 1;
    mappings.push({ start, end, offset: page * pageSize, path });
  }
  return mappings;
}
