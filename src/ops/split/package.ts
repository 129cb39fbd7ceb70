/** The `.dwp` that goes with a split binary. Trouble here is a warning: the loose `.dwo` files are left as they are. */
import { DbgtoolError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import { mayHaveSkeletons } from '../../dwarf/skeleton-signs';
import { readSkeletons } from '../../dwarf/survey';
import { collectUnits } from '../../dwp/collect';
import { describeMissing, UnitLocator } from '../../dwp/locate';
import { PackagePlan } from '../../dwp/plan';
import { writePackage } from '../../dwp/write';
import { type ElfFile, isRelocatable } from '../../elf/model';
import type { FilePool } from '../../fs/file-pool';
import { DATA_FILE } from '../../fs/metadata';
import { followLinks, stat } from '../../fs/paths';
import type { StagedFile } from '../../fs/staged-file';
import { namesOf, packageAliases, packagePathFor } from '../../lookup/names';
import { stagePackageAliases } from '../../placement/links';
import type { Transaction } from '../../placement/transaction';
import { otherPathsOf } from '../../run/inputs';
import { encodeOptionsFor } from '../../run/options';
import type { Job, Outcome } from './job';
import type { Placement } from './placement';

type Packaged = Pick<Outcome, 'package' | 'indexVersion' | 'missingUnits'>;

export async function stagePackage(
  job: Job,
  transaction: Transaction,
  pool: FilePool,
  input: ElfFile,
  placement: Placement,
): Promise<Packaged> {
  const { run, options } = job;
  if (isRelocatable(input) || !mayHaveSkeletons(input)) return {};
  const debugPath = placement.realDebugPath;
  const names = namesOf(input, [job.output, ...otherPathsOf(job.input)]);
  // A debug file with a name of the user's choosing says nothing about what the package may be called.
  const [ownName = packagePathFor(debugPath)] = options.debugFile === undefined ? [] : packageAliases(debugPath, names);
  let staged: StagedFile | undefined;
  try {
    const skeletons = await readSkeletons(input);
    if (skeletons.length === 0) return {};
    const plan = new PackagePlan(ownName);
    const fallbacks = [ownName, `${followLinks(job.input.path)}.dwp`].filter((path) => stat(path));
    const missingUnits = await collectUnits(plan, new UnitLocator(pool, options), {
      program: job.input.path,
      skeletons,
      fallbacks,
    });
    if (missingUnits.length > 0)
      transaction.warnings.push(
        multiline(describeMissing(missingUnits), [`(\`dbgtool dwp -e\` can write ${ownName} later)`]),
      );
    if (!plan.first) return { missingUnits };

    staged = transaction.create(ownName, { metadata: DATA_FILE, replaceLink: true });
    await writePackage(staged.out, plan, options.compress ?? 'none', encodeOptionsFor(run, options));
    await staged.finish();
    const aliases = [...packageAliases(debugPath, names), placement.entry('dwp') ?? ownName];
    transaction.warnings.push(...stagePackageAliases(transaction, ownName, aliases));
    return { package: ownName, indexVersion: plan.first.version, missingUnits };
  } catch (error) {
    if (!(error instanceof DbgtoolError) || !['malformed', 'unsupported', 'conflict', 'limit'].includes(error.code))
      throw error;
    if (staged) await transaction.discard(staged);
    transaction.warnings.push(`wrote no package: ${error.file === input.source.name ? error.reason : error.message}`);
    return {};
  }
}
