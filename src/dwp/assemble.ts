/** Gathers the split units of a program into one DWP file, from complete DWP files, partial ones and `.dwo` files. */
import { DbgtoolError } from '../base/errors';
import { isPlainName } from '../base/names';
import { isArchive } from '../containers/ar/read';
import { formatDwoId } from '../dwarf/root-entry';
import type { Skeleton } from '../dwarf/unit';
import type { Encoding } from '../elf/compression';
import { kindOf } from '../elf/describe';
import { readElf } from '../elf/read';
import type { EncodeOptions } from '../io/codecs/codec';
import type { Content } from '../io/content';
import type { Source } from '../io/source';
import type { ExtentWriter } from '../io/writer';
import { collectUnits } from './collect';
import type { IndexVersion } from './columns';
import { readSplitUnits, type SplitUnit } from './inputs';
import { describeMissing, type MissingUnit, type UnitLocator } from './locate';
import { DwpPlan } from './plan';
import { writeDwp } from './write';

export interface DwpContents {
  readonly content: Content;
  readonly units: ReadonlySet<bigint>;
  /** The ids of the units that the program refers to. */
  readonly wanted: ReadonlySet<bigint>;
  readonly version: IndexVersion;
  /** The program names that the source DWP files were named after. */
  readonly names: readonly string[];
  /** The files that the units come from. */
  readonly sources: readonly Source[];
}

export interface AssembledDwp {
  readonly contents?: DwpContents;
  /**
   * The `.dwo` files to use instead, if they were all found and no DWP file can hold them, as with DWARF 4 and 5 in one
   * program.
   */
  readonly looseFiles?: readonly LooseFile[];
  readonly missingUnits: readonly MissingUnit[];
  /** The reasons why a debugger will lack some split units. */
  readonly warnings: readonly string[];
}

/** A `.dwo` file, with the path that gdb tries from the debug file's directory. */
export interface LooseFile {
  readonly name: string;
  readonly source: Source;
}

/** A DWP or `.dwo` file that has already been found, with the program names that it was found under. */
export interface UnitSource {
  readonly source: Source;
  readonly names?: readonly string[];
}

export interface AssemblyInput {
  readonly program: string;
  readonly skeletons: readonly Skeleton[];
  readonly atHand: readonly UnitSource[];
  /** The locator finds the `.dwo` files of units that are still missing. */
  readonly locator?: UnitLocator;
  /** If this is set, the DWP file is rebuilt with this compression even if a complete one exists. */
  readonly encoding?: { readonly format: Encoding; readonly options: EncodeOptions };
}

/** Returns an existing DWP file that has every unit, or else one built from the files that have them. */
export async function assembleDwp({
  program,
  skeletons,
  atHand,
  locator,
  encoding,
}: AssemblyInput): Promise<AssembledDwp> {
  const wanted = new Set(skeletons.map(({ id }) => id));
  const isWanted = ({ kind, id }: SplitUnit): boolean => kind === 'compile' && wanted.has(id);
  const useful: (UnitSource & { units: SplitUnit[] })[] = [];
  for (const other of atHand) {
    const units = await unitsIn(other.source);
    if (units.some(isWanted)) useful.push({ ...other, units });
  }
  const isWhole = ({ source, units }: (typeof useful)[number]): boolean =>
    units.filter(isWanted).length === wanted.size && isDwp(source);
  const wholes = useful.filter(isWhole);
  // Two builds can share some units, so the names of a partial DWP file are used only if there is no complete one.
  const names = [...new Set((wholes.length > 0 ? wholes : useful).flatMap((other) => other.names ?? []))];
  const [whole] = encoding ? [] : wholes;
  if (whole?.units[0]) {
    const sources = useful.map(({ source }) => source);
    const contents = { content: whole.source, units: wanted, wanted, version: whole.units[0].version, names, sources };
    return { contents, missingUnits: [], warnings: [] };
  }

  try {
    const plan = new DwpPlan(`${program}.dwp`);
    const lacking = (): Skeleton[] => skeletons.filter(({ id }) => !plan.units.compile.has(id));
    const notLoose = locator ? await collectUnits(plan, locator, { program, skeletons }) : undefined;
    for (const { units } of useful) {
      const fresh = units.filter((unit) => isWanted(unit) && !plan.units.compile.has(unit.id));
      if (fresh.length > 0) await plan.add(units.filter((unit) => unit.kind === 'type' || fresh.includes(unit)));
    }
    const tried = atHand.map(({ source }) => ({ path: source.name, reason: 'it lacks this unit' }));
    const missingUnits = lacking().map(({ id, name }) => {
      const loose = notLoose?.find((missing) => missing.id === formatDwoId(id));
      return { id: formatDwoId(id), name, tried: [...(loose?.tried ?? []), ...tried] };
    });
    const contents = plan.first && {
      content: (out: ExtentWriter) => writeDwp(out, plan, encoding?.format ?? 'none', encoding?.options ?? { jobs: 1 }),
      units: new Set(plan.units.compile.keys()),
      wanted,
      version: plan.first.version,
      names,
      sources: [...plan.sources, ...useful.map(({ source }) => source)],
    };
    return { contents, missingUnits, warnings: missingUnits.length > 0 ? [describeMissing(missingUnits)] : [] };
  } catch (error) {
    const failure = failedAssembly(error);
    const looseFiles: LooseFile[] = [];
    for (const skeleton of encoding ? [] : skeletons) {
      const { id, name } = skeleton;
      const found =
        useful.find(({ units }) => units.some((unit) => unit.id === id)) ?? (await locator?.locate(skeleton, program));
      const source = found && 'units' in found ? found.units[0]?.file.source : undefined;
      if (source && name.split('/').every(isPlainName) && !isDwp(source)) looseFiles.push({ name, source });
    }
    return looseFiles.length === skeletons.length ? { looseFiles, missingUnits: [], warnings: [] } : failure;
  }
}

/** Describes a DWP file that is to be taken as it is. */
export async function existingDwp(source: Source): Promise<AssembledDwp> {
  const [first] = await unitsIn(source);
  const units = await compileUnitsIn(source);
  const contents = first && {
    content: source,
    units,
    wanted: units,
    version: first.version,
    names: [],
    sources: [source],
  };
  return { contents, missingUnits: [], warnings: [] };
}

function isDwp(source: Source): boolean {
  return !isArchive(source) && kindOf(readElf(source)) === 'dwp';
}

/**
 * Returns the result for units that no DWP file can hold, which stay in their `.dwo` files. Any other error is thrown
 * again.
 */
export function failedAssembly(error: unknown): AssembledDwp {
  if (!(error instanceof DbgtoolError) || !['malformed', 'unsupported', 'conflict', 'limit'].includes(error.code))
    throw error;
  return { missingUnits: [], warnings: [`wrote no DWP file, so keep its .dwo files: ${error.message}`] };
}

export async function compileUnitsIn(dwp: Source): Promise<Set<bigint>> {
  return new Set((await readSplitUnits(dwp)).flatMap(({ kind, id }) => (kind === 'compile' ? [id] : [])));
}

const knownUnits = new WeakMap<Source, Promise<SplitUnit[]>>();

/**
 * Returns the units in a file. The result is cached, since every program of a run is checked against the same files.
 */
export function unitsIn(source: Source): Promise<SplitUnit[]> {
  const units = knownUnits.get(source) ?? readSplitUnits(source).catch(() => []);
  knownUnits.set(source, units);
  return units;
}
