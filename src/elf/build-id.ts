/**
 * The linker names each build with a note of owner "GNU" and type `NT_GNU_BUILD_ID`, usually a hash of the output.
 * Stripping leaves the note, so a program and its debug file share it (the gdb manual, "Separate Debug Files").
 */
import { NT_GNU_BUILD_ID, PT, SHT } from './constants';
import { contentSource, type ElfFile } from './model';
import { type Note, notesIn } from './notes';

/**
 * The first byte names a directory, so at least one more must name the file. Otherwise the path would be `aa/.debug`.
 */
const MIN_BYTES = 2;
/** The rest of the id, in hex and with a suffix, must fit in a file name of 255 bytes. */
const MAX_BYTES = 120;

/**
 * A build-id that is safe to use in a path. Only this class makes such paths, and it has no instance for an id that is
 * too short, so no caller can forget the check. An unchecked id, as read from a file, is a plain hex string.
 */
export class BuildId {
  private constructor(readonly hex: string) {}

  static parse(hex: string | null | undefined): BuildId | undefined {
    if (!hex || hex.length < 2 * MIN_BYTES || hex.length > 2 * MAX_BYTES || !/^([0-9a-f]{2})+$/i.test(hex))
      return undefined;
    return new BuildId(hex.toLowerCase());
  }

  /** Says why `parse` rejected an id that was read from a file. */
  static whyUnusable(hex: string | null): string {
    if (hex === null) return 'has no build-id (link with -Wl,--build-id)';
    if (hex === '') return 'has an empty build-id';
    if (hex.length > 2 * MAX_BYTES) return `has a build-id of ${hex.length / 2} bytes, too long for a file name`;
    return `has the build-id ${hex}, too short for a path (at least ${MIN_BYTES} bytes are needed)`;
  }

  /** Returns `.build-id/xx/yyyy` with the suffix, which is where gdb looks under a debug directory. */
  linkPath(suffix: '' | '.debug' | '.dwp' | '.d'): string {
    return `.build-id/${this.hex.slice(0, 2)}/${this.hex.slice(2)}${suffix}`;
  }

  /** Returns `buildid/ID/KIND`, the debuginfod protocol's path under a server's root. */
  serverPath(kind: string): string {
    return `buildid/${this.cachePath(kind)}`;
  }

  /** Returns `ID/KIND`, where debuginfod clients keep a download in their cache. */
  cachePath(kind: string): string {
    return `${this.hex}/${kind}`;
  }
}

/** Returns the build-id in these notes as lower-case hex of any length, or null if there is none. */
export function buildIdAmong(notes: Iterable<Note>): string | null {
  for (const { owner, type, description } of notes) {
    if (owner === 'GNU' && type === NT_GNU_BUILD_ID) return description.readUpTo(0, 1 << 16).toString('hex');
  }
  return null;
}

const knownIds = new WeakMap<ElfFile, string | null>();

/** Finds the build-id note by its owner and type, since its section may have any name, or be missing altogether. */
export function readBuildId(file: ElfFile): string | null {
  if (!knownIds.has(file)) knownIds.set(file, buildIdAmong(notesOf(file)));
  return knownIds.get(file) ?? null;
}

function* notesOf(file: ElfFile): Generator<Note> {
  const { source, format } = file;
  for (const section of file.sections) {
    if (section.type === SHT.NOTE && !section.compression)
      yield* notesIn(contentSource(file, section), format, section.alignment);
  }
  for (const { type, offset, fileSize, alignment } of file.segments) {
    if (type === PT.NOTE && offset + fileSize <= source.size)
      yield* notesIn(source.window(offset, fileSize, source.name), format, alignment);
  }
}
