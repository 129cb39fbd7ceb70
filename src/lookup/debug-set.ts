/** A binary, its debug file, its dwz alt file and its package: what a debugger needs, found together. */
import { fileCrc } from '../debugfile/matching';
import { rebuildsOriginal } from '../debugfile/origin';
import { formatDwoId } from '../dwarf/root-entry';
import { surveyDwarf } from '../dwarf/survey';
import type { Skeleton } from '../dwarf/unit';
import { skeletonsAbsentFrom } from '../dwp/collect';
import { describeUnlinkedUnits } from '../dwp/gcc-lto';
import { unitsOfFile } from '../dwp/inputs';
import { describeMissing, type MissingUnit, UnitLocator } from '../dwp/locate';
import { BuildId, readBuildId } from '../elf/build-id';
import { plainContent } from '../elf/compression';
import { dwarfSections, hasUnits, lacksAbbreviations } from '../elf/debug-sections';
import { kindOf } from '../elf/describe';
import { type AltLink, readAltLink, readDebugLink, readLinkIfSound } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { realPath } from '../fs/paths';
import { NULL_SINK } from '../io/sink';
import { ExtentWriter } from '../io/writer';
import { describeFailure } from './attempts';
import type { Resolver, Search } from './resolver';

export interface DebugSet {
  readonly debug: ElfFile;
  /** The names under which a debugger may open the binary. */
  readonly names: readonly string[];
  readonly alt: (Search & { readonly link: AltLink }) | undefined;
  readonly skeletons: readonly Skeleton[];
  /** Searched for only if there are skeletons, and the debug file is on disk. */
  readonly package: Search | undefined;
}

export interface Whereabouts {
  /** False for a member of a container, beside which there is nowhere to look. */
  readonly isOnDisk?: boolean;
  readonly altAmongOperands?: (link: AltLink) => ElfFile | undefined;
}

/** Reads every unit header of `debug`, and so throws if its DWARF is not sound. */
export async function completeSet(
  resolver: Resolver,
  debug: ElfFile,
  names: readonly string[],
  { isOnDisk = true, altAmongOperands }: Whereabouts = {},
): Promise<DebugSet> {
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
  return { debug, names, alt, skeletons, package: dwp };
}

export function describeNoDebugFile(binary: ElfFile, search: Search): string {
  if (search.attempts.length > 0) return describeFailure('debug file not found', search.attempts);
  const link = readDebugLink(binary) ? '' : ' and no debuglink';
  return `has no DWARF${link}, and ${BuildId.whyUnusable(readBuildId(binary))}`;
}

export function describeNoAltFile({ alt }: DebugSet): string[] {
  if (!alt) return [];
  const { file, link, attempts } = alt;
  if (!file) return [describeFailure(`dwz alt file ${link.path} not found`, attempts)];
  // One that shares only strings has no units.
  const isWhole = dwarfSections(file, '.debug_str').length > 0 || hasUnits(file);
  return isWhole && !lacksAbbreviations(file) ? [] : [`dwz alt file ${file.source.name} has lost its DWARF`];
}

/** Once a debugger has found a package, it no longer looks for loose files. */
async function findMissingUnits(resolver: Resolver, set: DebugSet, program: string): Promise<MissingUnit[]> {
  const dwp = set.package?.file?.source;
  if (dwp) {
    const tried = [{ path: dwp.name, reason: 'stale or incomplete: the package lacks this unit' }];
    return (await skeletonsAbsentFrom(dwp, set.skeletons)).map(({ id, name }) => ({
      id: formatDwoId(id),
      name,
      tried,
    }));
  }
  const locator = new UnitLocator(resolver.pool);
  const packages = (set.package?.attempts ?? []).map(({ path, reason }) => ({ path, reason: reason ?? '' }));
  const missing: MissingUnit[] = [];
  for (const skeleton of set.skeletons) {
    const found = await locator.locateAsGdb(
      skeleton,
      program,
      realPath(set.debug.source.name),
      resolver.debugDirectories(),
    );
    if ('tried' in found) missing.push({ ...found, tried: [...packages, ...found.tried] });
  }
  return missing;
}

const DWP_REMEDY = '`dbgtool dwp -e` makes a package of the units, which belongs beside the debug file';

/** Everything that keeps a debugger from using the whole set. */
export async function gapsIn(resolver: Resolver, set: DebugSet, program = set.debug.source.name): Promise<string[]> {
  const missing = await findMissingUnits(resolver, set, program);
  const packages = set.package?.file ? [set.package.file.source.name] : [];
  const unlinked = await describeUnlinkedUnits(new UnitLocator(resolver.pool), set.skeletons, program, packages);
  return [
    ...describeNoAltFile(set),
    ...(missing.length > 0 ? [describeMissing(missing), DWP_REMEDY] : []),
    ...unlinked,
  ];
}

/** Where no CRC vouches for a file, at least its compressed sections and its index must be sound. */
export async function checkReadable(file: ElfFile): Promise<void> {
  const out = new ExtentWriter(NULL_SINK);
  for (const section of file.sections) if (section.compression) await out.append(plainContent(file, section));
  await out.finish();
  if (kindOf(file) === 'dwp' || kindOf(file) === 'dwo') await unitsOfFile(file);
}

/** For a debug file that is taken into keeping, after which its owner may delete the rest. Damage that is certain is thrown. */
export async function doubtsAbout(debug: ElfFile, binaries: readonly ElfFile[]): Promise<string[]> {
  const { name } = debug.source;
  if (lacksAbbreviations(debug)) return [`${name} has no .debug_abbrev, so its DWARF cannot be read`];
  const linked = debug.isDebugOnly ? binaries.filter((binary) => readLinkIfSound(binary)) : [];
  for (const binary of linked) {
    const isAsLinked = readLinkIfSound(binary)?.crc === (await fileCrc(debug));
    if (isAsLinked || (await rebuildsOriginal(binary, debug))) return [];
  }
  await checkReadable(debug);
  return linked.slice(0, 1).map((binary) => `${name} has changed since ${binary.source.name} was linked to it`);
}
