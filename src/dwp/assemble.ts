/** Gets the split units of a program together: from whole packages, parts of packages and loose files. */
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
  /** Those that the program refers to. */
  readonly wanted: ReadonlySet<bigint>;
  readonly version: IndexVersion;
  /** The binaries' names that the files which it comes from were known under. */
  readonly names: readonly string[];
  /** Those files. */
  readonly sources: readonly Source[];
}

export interface AssembledDwp {
  readonly contents?: DwpContents;
  /** Given if no package can hold the units, as with DWARF 4 and 5 in one program, and all their files are at hand. */
  readonly looseFiles?: readonly LooseFile[];
  readonly missingUnits: readonly MissingUnit[];
  /** Why a debugger will lack some split units. */
  readonly gaps: readonly string[];
}

/** A `.dwo` file, with the path that gdb tries from the debug file's directory. */
export interface LooseFile {
  readonly name: string;
  readonly source: Source;
}

/** A package or `.dwo` file that is at hand, with the binaries' names that it was known under. */
export interface UnitSource {
  readonly source: Source;
  readonly names?: readonly string[];
}

export interface AssemblyInput {
  readonly program: string;
  readonly skeletons: readonly Skeleton[];
  readonly atHand: readonly UnitSource[];
  /** Finds loose files. */
  readonly locator?: UnitLocator;
  /** Given if the package is to be made anew, although a whole one is at hand. */
  readonly encoding?: { readonly format: Encoding; readonly options: EncodeOptions };
}

/** A package that has every unit, or else one made from whatever has them. */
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
  // Two builds can share some units, so only a whole package speaks for this one's names.
  const names = [...new Set((wholes.length > 0 ? wholes : useful).flatMap((other) => other.names ?? []))];
  const [whole] = encoding ? [] : wholes;
  if (whole?.units[0]) {
    const sources = useful.map(({ source }) => source);
    const contents = { content: whole.source, units: wanted, wanted, version: whole.units[0].version, names, sources };
    return { contents, missingUnits: [], gaps: [] };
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
    return { contents, missingUnits, gaps: missingUnits.length > 0 ? [describeMissing(missingUnits)] : [] };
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
    return looseFiles.length === skeletons.length ? { looseFiles, missingUnits: [], gaps: [] } : failure;
  }
}

function isDwp(source: Source): boolean {
  return !isArchive(source) && kindOf(readElf(source)) === 'dwp';
}

/** Units that no package can hold stay in their loose files. Any other error is passed on. */
export function failedAssembly(error: unknown): AssembledDwp {
  if (!(error instanceof DbgtoolError) || !['malformed', 'unsupported', 'conflict', 'limit'].includes(error.code))
    throw error;
  return { missingUnits: [], gaps: [`wrote no package, so keep its .dwo files: ${error.message}`] };
}

export async function compileUnitsIn(dwp: Source): Promise<Set<bigint>> {
  return new Set((await readSplitUnits(dwp)).flatMap(({ kind, id }) => (kind === 'compile' ? [id] : [])));
}

const knownUnits = new WeakMap<Source, Promise<SplitUnit[]>>();

/** Each program of a run is offered the same spares. */
export function unitsIn(source: Source): Promise<SplitUnit[]> {
  const units = knownUnits.get(source) ?? readSplitUnits(source).catch(() => []);
  knownUnits.set(source, units);
  return units;
}
