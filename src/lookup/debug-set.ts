/**
 * Look-up finds a binary's debug info where a debugger would. resolver.ts is the search for one file. This file puts a
 * whole *debug set* together: the debug file, its dwz alt file, and its DWP file with the split units.
 */
import { fileCrc } from '../debugfile/matching';
import { rebuildsOriginal } from '../debugfile/origin';
import { formatDwoId } from '../dwarf/root-entry';
import { surveyDwarf } from '../dwarf/survey';
import type { Skeleton } from '../dwarf/unit';
import { skeletonsAbsentFrom } from '../dwp/collect';
import { describeUnlinkedUnits } from '../dwp/gcc-lto';
import { describeMissing, type MissingUnit, UnitLocator } from '../dwp/locate';
import { checkReadable } from '../dwp/readable';
import { BuildId, readBuildId } from '../elf/build-id';
import { dwarfSections, hasUnits, lacksAbbreviations } from '../elf/debug-sections';
import { type AltLink, readAltLink, readDebugLink, readLinkIfSound } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { realPath } from '../fs/paths';
import { describeFailure } from './attempts';
import { refuseDamaged } from './recorded';
import type { Resolver, Search } from './resolver';

export interface FoundSet {
  readonly debug: ElfFile;
  /** The names under which a debugger may open the binary. */
  readonly names: readonly string[];
  readonly alt: (Search & { readonly link: AltLink }) | undefined;
  readonly skeletons: readonly Skeleton[];
  /** The DWP file is searched for only if there are skeleton units, and the debug file is on disk. */
  readonly dwp: Search | undefined;
}

export interface SearchScope {
  /** This is false for a member of a container, which has no directory to search. */
  readonly isOnDisk?: boolean;
  readonly altAmongOperands?: (link: AltLink) => ElfFile | undefined;
}

/** Reads every unit header of `debug`, and so throws if its DWARF is not sound. */
export async function completeSet(
  resolver: Resolver,
  debug: ElfFile,
  names: readonly string[],
  { isOnDisk = true, altAmongOperands }: SearchScope = {},
): Promise<FoundSet> {
  const findAlt = async (link: AltLink): Promise<Search> => {
    const [file, id] = [altAmongOperands?.(link), BuildId.parse(link.id)];
    if (file) return { file, attempts: [] };
    if (isOnDisk) return resolver.altFile(debug, link);
    return id ? resolver.byId(id, 'debuginfo') : { file: undefined, attempts: [] };
  };
  const link = await readAltLink(debug);
  const alt = link && { link, ...(await findAlt(link)) };
  const { skeletons } = await surveyDwarf(debug);
  const dwp = skeletons.length > 0 && isOnDisk ? await resolver.dwpFile(debug, names) : undefined;
  return { debug, names, alt, skeletons, dwp };
}

export function describeNoDebugFile(binary: ElfFile, search: Search): string {
  if (search.attempts.length > 0) return describeFailure('debug file not found', search.attempts);
  const link = readDebugLink(binary) ? '' : ' and no debuglink';
  return `has no DWARF${link}, and ${BuildId.whyUnusable(readBuildId(binary))}`;
}

export function describeNoAltFile({ alt }: FoundSet): string[] {
  if (!alt) return [];
  const { file, link, attempts } = alt;
  if (!file) return [describeFailure(`dwz alt file ${link.path} not found`, attempts)];
  // An alt file that shares only strings has no units.
  const isWhole = dwarfSections(file, '.debug_str').length > 0 || hasUnits(file);
  return isWhole && !lacksAbbreviations(file) ? [] : [`dwz alt file ${file.source.name} has lost its DWARF`];
}

/** Once a debugger has found a DWP file, it no longer looks for loose files. */
async function findMissingUnits(resolver: Resolver, set: FoundSet, program: string): Promise<MissingUnit[]> {
  const dwp = set.dwp?.file?.source;
  if (dwp) {
    const tried = [{ path: dwp.name, reason: 'stale or incomplete: the DWP file lacks this unit' }];
    return (await skeletonsAbsentFrom(dwp, set.skeletons)).map(({ id, name }) => ({
      id: formatDwoId(id),
      name,
      tried,
    }));
  }
  const locator = new UnitLocator(resolver.pool);
  const dwpFiles = (set.dwp?.attempts ?? []).map(({ path, reason }) => ({ path, reason: reason ?? '' }));
  const missing: MissingUnit[] = [];
  for (const skeleton of set.skeletons) {
    const found = await locator.locateAsGdb(
      skeleton,
      program,
      realPath(set.debug.source.name),
      resolver.debugDirectories(),
    );
    if ('tried' in found) missing.push({ ...found, tried: [...dwpFiles, ...found.tried] });
  }
  return missing;
}

const DWP_REMEDY = '`dbgtool dwp -e` makes a DWP file of the units, which belongs beside the debug file';

/** Describes everything that keeps a debugger from using the whole set. */
export async function missingPartsOf(
  resolver: Resolver,
  set: FoundSet,
  program = set.debug.source.name,
): Promise<string[]> {
  const missing = await findMissingUnits(resolver, set, program);
  const dwpFiles = set.dwp?.file ? [set.dwp.file.source.name] : [];
  const unlinked = await describeUnlinkedUnits(new UnitLocator(resolver.pool), set.skeletons, program, dwpFiles);
  return [
    ...describeNoAltFile(set),
    ...(missing.length > 0 ? [describeMissing(missing), DWP_REMEDY] : []),
    ...unlinked,
  ];
}

/**
 * Once a debug file is stored, its owner may delete every other copy. So this throws if it is damaged, and warns if it
 * may be.
 */
export async function checkBeforeStoring(debug: ElfFile, binaries: readonly ElfFile[]): Promise<string[]> {
  const { name } = debug.source;
  await refuseDamaged(debug.source);
  if (lacksAbbreviations(debug)) return [`${name} has no .debug_abbrev, so its DWARF cannot be read`];
  const linked = debug.isDebugOnly ? binaries.filter((binary) => readLinkIfSound(binary)) : [];
  for (const binary of linked) {
    const isAsLinked = readLinkIfSound(binary)?.crc === (await fileCrc(debug));
    if (isAsLinked || (await rebuildsOriginal(binary, debug))) return [];
  }
  await checkReadable(debug);
  return linked.slice(0, 1).map((binary) => `${name} has changed since ${binary.source.name} was linked to it`);
}
