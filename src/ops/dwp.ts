import { dirname } from 'node:path';
import { DbgtoolError, usageError } from '../base/errors';
import { readSkeletons } from '../dwarf/survey';
import { collectUnits, skeletonsAbsentFrom, type Wanted } from '../dwp/collect';
import { readSplitUnits } from '../dwp/inputs';
import { describeMissing, type LocateOptions, type MissingUnit, UnitLocator } from '../dwp/locate';
import { DwpPlan } from '../dwp/plan';
import { writeDwp } from '../dwp/write';
import { ELFOSABI } from '../elf/constants';
import { type ElfFile, isLoaded, isRelocatable } from '../elf/model';
import { readIfSound } from '../elf/read';
import { writeElf } from '../elf/write';
import type { FilePool } from '../fs/file-pool';
import { withFile } from '../fs/file-source';
import { canonicalPath, stat } from '../fs/paths';
import type { ExtentWriter } from '../io/writer';
import { describeNoDebugFile } from '../lookup/debug-set';
import type { LookupOptions, Resolver } from '../lookup/resolver';
import { withResolver } from '../run/lookup';
import { prepareFor } from '../run/many-files';
import { type CompressionOptions, encodeOptionsFor } from '../run/options';
import { describeSuperset, refuseSameFile } from '../run/rewrite';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link dwp}. */
export interface DwpOptions extends LocateOptions, LookupOptions, CompressionOptions, WriteOptions {
  /** The programs whose split units are wanted. A stripped program's skeletons are read from its debug file. */
  readonly executables?: readonly string[];
  /** `.dwo`, `.dwp` and object files, and archives of them. */
  readonly inputs?: readonly string[];
  /** With one executable, the default is its path with `.dwp` appended. */
  readonly output?: string;
  /** Write the DWP file even if some units were not found. */
  readonly allowMissing?: boolean;
  /** Allow over 4 GiB of units or strings. lldb reads such a file, and gdb does not. */
  readonly large?: boolean;
  /** Overwrite an existing file that would otherwise be refused. */
  readonly force?: boolean;
}

/** Result of {@link dwp}. */
export interface DwpResult {
  readonly output: string;
  readonly size: number;
  /** The version of the index: 2 for DWARF 4, and 5 for DWARF 5. */
  readonly indexVersion: 2 | 5;
  readonly compileUnits: number;
  readonly typeUnits: number;
  /** The files that units were taken from. */
  readonly inputs: readonly string[];
  readonly missingUnits: readonly MissingUnit[];
  readonly warnings: readonly string[];
}

const NO_UNITS = 'has no split units; build it with -g -gsplit-dwarf';

/** Merges split DWARF into a DWP file. */
export function dwp(options: DwpOptions): Promise<DwpResult> {
  const { executables = [], inputs = [] } = options;
  return Run.start(options, options.output ?? null, (run) =>
    withResolver(run, options, async (resolver) => {
      const [first] = [...executables, ...inputs];
      const output = options.output ?? (executables.length === 1 ? `${first}.dwp` : undefined);
      if (first === undefined) throw usageError('name a program with -e, or some .dwo files');
      if (output === undefined) throw usageError('name the DWP file with -o, or a program with -e');
      const encodeOptions = encodeOptionsFor(run, options);

      const plan = new DwpPlan(output, options.large);
      const unitless = await addInputs(plan, resolver.pool, inputs);
      const { programs, missingUnits, warnings } = await addExecutables(plan, resolver, options);
      const emptyDwp = plan.first ? undefined : await emptyDwpFor(resolver.pool, first, inputs);
      warnings.push(...unitless.map((path) => `${path} has no split units`));
      const used = Array.from(plan.sources, ({ name }) => name);

      const placed = await run.place(async (place) => {
        const target = { path: output, isNamed: options.output !== undefined, force: options.force };
        const newFile = { kind: 'dwp', units: new Set(plan.units.compile.keys()) } as const;
        // The output may be one of the inputs if it is a DWP file, which is then added to in place.
        const earlier = await place.existingAt(output);
        if (earlier && earlier.kind !== 'dwp')
          for (const path of [...executables, ...inputs, ...used])
            refuseSameFile(output, 'the output', path, 'an input');
        place.addNearby(...executables);
        const write = (out: ExtentWriter): Promise<void> =>
          emptyDwp ? writeElf(out, emptyDwp) : writeDwp(out, plan, options.compress ?? 'none', encodeOptions);
        return place.put(target, newFile, write, { check: (written) => checkComplete(written, output, programs) });
      });
      warnings.push(...placed.warnings, ...(placed.kept ? [describeSuperset(output)] : []));
      const { compile, type } = plan.units;
      return {
        output,
        size: placed.size,
        indexVersion: plan.first?.version ?? 5,
        compileUnits: compile.size,
        typeUnits: type.size,
        inputs: used,
        missingUnits,
        warnings,
      };
    }),
  );
}

/** Adds every unit of the named files. Returns the files that have none. */
async function addInputs(plan: DwpPlan, pool: FilePool, inputs: readonly string[]): Promise<string[]> {
  const unitless: string[] = [];
  await prepareFor(inputs.length);
  for (const path of inputs) {
    const units = await readSplitUnits(pool.add(path));
    if (units.length === 0) unitless.push(path);
    await plan.add(units);
  }
  return unitless;
}

/** Adds the units that the executables refer to. `programs` has the skeletons of those that were found. */
async function addExecutables(
  plan: DwpPlan,
  resolver: Resolver,
  options: DwpOptions,
): Promise<{ programs: Wanted[]; missingUnits: MissingUnit[]; warnings: string[] }> {
  const { output } = plan;
  const warnings: string[] = [];
  const locator = new UnitLocator(resolver.pool, options);
  // The DWP file that is about to be replaced may hold the last copy of a unit.
  const fallbacks = options.allowMissing && stat(output) ? [output] : [];
  const programs: Wanted[] = [];
  const missingUnits: MissingUnit[] = [];
  for (const path of options.executables ?? []) {
    const { debugPath, ...wanted } = await readWanted(resolver, path);
    await prepareFor(wanted.skeletons.length);
    const missing = await collectUnits(plan, locator, { ...wanted, fallbacks });
    if (missing.length > 0 && (!options.allowMissing || !plan.first))
      throw new DbgtoolError('not-found', path, describeMissing(missing));
    if (missing.length > 0) warnings.push(describeMissing(missing));
    if (options.output === undefined && dirname(canonicalPath(debugPath)) !== dirname(canonicalPath(output))) {
      warnings.push(`gdb looks for it beside ${debugPath}; move it there, or use -o`);
    }
    programs.push({ ...wanted, skeletons: wanted.skeletons.filter(({ id }) => plan.units.compile.has(id)) });
    missingUnits.push(...missing);
  }
  return { programs, missingUnits, warnings };
}

/**
 * Handles inputs that have no units. An empty source file gives such a `.dwo` file, and a build that merges in batches
 * may have a batch of only those. An object or a program among the inputs is a user's mistake, though.
 */
async function emptyDwpFor(pool: FilePool, first: string, inputs: readonly string[]): Promise<ElfFile> {
  const files = inputs.map((path) => readIfSound(pool.add(path)));
  const [model] = files;
  if (!model || !files.every((file) => file && isRelocatable(file) && !file.sections.some(isLoaded)))
    throw new DbgtoolError('not-found', first, NO_UNITS);
  const { format, header, ident } = model;
  const target = { format, machine: header.machine, flags: header.flags, osAbi: ident.readUInt8(ELFOSABI.INDEX) };
  return (await import('../elf/new-object')).emptyObject(first, target);
}

export async function readWanted(resolver: Resolver, program: string): Promise<Wanted & { debugPath: string }> {
  const binary = resolver.open(program);
  const search = await resolver.anyDebugFile(binary);
  if (!search.file)
    throw new DbgtoolError(
      'not-found',
      program,
      `${NO_UNITS}, or supply its debug file: ${describeNoDebugFile(binary, search)}`,
    );
  const skeletons = await readSkeletons(search.file);
  if (skeletons.length === 0) throw new DbgtoolError('not-found', program, NO_UNITS);
  return { program, skeletons, debugPath: search.file.source.name };
}

async function checkComplete(written: string, output: string, programs: readonly Wanted[]): Promise<void> {
  if (programs.length === 0) return;
  const [absent] = await withFile(written, (source) =>
    skeletonsAbsentFrom(
      source,
      programs.flatMap(({ skeletons }) => skeletons),
    ),
  );
  if (absent)
    throw new DbgtoolError('internal', output, `internal error: the unit of ${absent.name} did not reach the DWP file`);
}
