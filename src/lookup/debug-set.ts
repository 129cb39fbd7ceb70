/** A binary, its debug file, its dwz alt file and its package: what a debugger needs, found together. */
import { formatDwoId } from '../dwarf/root-entry';
import { type Skeleton, surveyDwarf } from '../dwarf/survey';
import { skeletonsAbsentFrom } from '../dwp/collect';
import { unitsOfFile } from '../dwp/inputs';
import { describeMissing, type MissingUnit, UnitLocator } from '../dwp/locate';
import { BuildId, readBuildId } from '../elf/build-id';
import { plainContent } from '../elf/compression';
import { kindOf } from '../elf/describe';
import { type AltLink, readAltLink, readDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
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
  /** Searched for only if there are skeletons. */
  readonly package: Search | undefined;
}

/** Reads every unit header of `debug`, and so throws if its DWARF is not sound. */
export async function completeSet(resolver: Resolver, debug: ElfFile, names: readonly string[]): Promise<DebugSet> {
  const link = await readAltLink(debug);
  const alt = link && { link, ...(await resolver.altFile(debug, link)) };
  const { skeletons } = await surveyDwarf(debug);
  return {
    debug,
    names,
    alt,
    skeletons,
    package: skeletons.length > 0 ? await resolver.packageFile(debug, names) : undefined,
  };
}

export function describeNoDebugFile(binary: ElfFile, search: Search): string {
  if (search.attempts.length > 0) return describeFailure('debug file not found', search.attempts);
  const link = readDebugLink(binary) ? '' : ' and no debuglink';
  return `has no DWARF${link}, and ${BuildId.whyUnusable(readBuildId(binary))}`;
}

export function describeNoAltFile({ alt }: DebugSet): string[] {
  return alt && !alt.file ? [describeFailure(`dwz alt file ${alt.link.path} not found`, alt.attempts)] : [];
}

/** Once a debugger has found a package, it no longer looks for loose files. */
export async function findMissingUnits(resolver: Resolver, set: DebugSet, program: string): Promise<MissingUnit[]> {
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
    const found = await locator.locate(skeleton, program);
    if ('tried' in found) missing.push({ ...found, tried: [...packages, ...found.tried] });
  }
  return missing;
}

/** Everything that keeps a debugger from using the whole set. */
export async function gapsIn(resolver: Resolver, set: DebugSet, program = set.debug.source.name): Promise<string[]> {
  const missing = await findMissingUnits(resolver, set, program);
  return [...describeNoAltFile(set), ...(missing.length > 0 ? [describeMissing(missing)] : [])];
}

/** Where no CRC vouches for a file, at least its compressed sections and its index must be sound. */
export async function checkReadable(file: ElfFile): Promise<void> {
  const out = new ExtentWriter(NULL_SINK);
  for (const section of file.sections) if (section.compression) await out.append(plainContent(file, section));
  await out.finish();
  if (kindOf(file) === 'dwp' || kindOf(file) === 'dwo') await unitsOfFile(file);
}
