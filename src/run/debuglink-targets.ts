/**
 * Finds the files that serve as debug files because a binary's debuglink names them. `cp app app.full` makes a valid
 * debug file, and nothing in that copy's name or content tells it from a program.
 */
import { basename } from 'node:path';
import { buildMismatch } from '../debugfile/matching';
import { hasUnits } from '../elf/debug-sections';
import { DEBUG_LINK_SECTION, readLinkIfSound } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { readIfSound, readSectionNames } from '../elf/read';
import { withFilePool } from '../fs/file-pool';
import { FileSource } from '../fs/file-source';
import { hasDebugFileName, type Input, otherPathsOf } from './inputs';

interface NamedElf {
  readonly file: ElfFile;
  readonly paths: readonly string[];
}

/** Maps each binary to the file among `files` that has the name in its debuglink and is of the same build. */
export async function findDebugLinkTargets<T extends NamedElf>(files: readonly T[]): Promise<Map<T, T>> {
  const byName = new Map<string, T[]>();
  for (const candidate of files.filter(({ file }) => canBeLinkTarget(file))) {
    for (const name of new Set(candidate.paths.map((path) => basename(path)))) {
      const namesakes = byName.get(name);
      if (namesakes) namesakes.push(candidate);
      else byName.set(name, [candidate]);
    }
  }
  const targets = new Map<T, T>();
  for (const binary of files) {
    const link = binary.file.isDebugOnly ? undefined : readLinkIfSound(binary.file);
    for (const candidate of (link && byName.get(link.name)) ?? []) {
      // Two unstripped copies that both have a debuglink would otherwise pass for each other's debug files.
      if (candidate === binary || (hasUnits(binary.file) && readLinkIfSound(candidate.file))) continue;
      const mismatch = await buildMismatch(binary.file, candidate.file, link).catch(() => 'it is damaged');
      if (mismatch !== undefined) continue;
      targets.set(binary, candidate);
      break;
    }
  }
  return targets;
}

/** Two stripped copies of `app` that both link to `app` in a debug directory are not each other's debug files. */
function canBeLinkTarget(file: ElfFile): boolean {
  return file.isDebugOnly || hasUnits(file) || readLinkIfSound(file) === undefined;
}

/**
 * Sets `isLinkTarget` on each input that another input's debuglink names. It runs before the work is shared among
 * threads, so it reads only the section names of most files, and parses a file only if a debuglink may involve it.
 */
export async function markDebugLinkTargets(inputs: readonly Input[]): Promise<readonly Input[]> {
  const unknown = inputs.filter((input) => input.directory === undefined || !hasDebugFileName(input));
  if (unknown.length < 2) return inputs;
  const linking: Input[] = [];
  const candidates: Input[] = [];
  for (const input of unknown) {
    const names = sectionNamesAt(input.path);
    const hasLink = names?.includes(DEBUG_LINK_SECTION);
    if (hasLink) linking.push(input);
    if (names && (!hasLink || names.includes('debug_info'))) candidates.push(input);
  }
  if (linking.length === 0 || candidates.length === 0) return inputs;

  const targets = await withFilePool(async (pool) => {
    const open = (input: Input): (NamedElf & { input: Input })[] => {
      try {
        const file = readIfSound(pool.add(input.path));
        return file ? [{ file, paths: pathsOf(input), input }] : [];
      } catch {
        return []; // The command reports the failure when it gets to this input.
      }
    };
    const binaries = linking.flatMap(open);
    const linkNames = new Set(binaries.map(({ file }) => readLinkIfSound(file)?.name));
    const opened = new Set(linking);
    const named = candidates.filter(
      (input) => !opened.has(input) && pathsOf(input).some((path) => linkNames.has(basename(path))),
    );
    const found = await findDebugLinkTargets([...binaries, ...named.flatMap(open)]);
    return new Set(Array.from(found.values(), ({ input }) => input));
  });
  return inputs.map((input) => (targets.has(input) ? { ...input, isLinkTarget: true } : input));
}

function pathsOf(input: Input): string[] {
  return [input.path, ...otherPathsOf(input)];
}

function sectionNamesAt(path: string): Buffer | undefined {
  let source: FileSource | undefined;
  try {
    source = FileSource.open(path);
    return readSectionNames(source);
  } catch {
    return undefined; // The command reports the failure when it gets to this input.
  } finally {
    source?.close();
  }
}
