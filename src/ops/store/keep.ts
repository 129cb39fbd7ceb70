/** `store prune --keep`: which builds the files under some paths need. */
import { DbgtoolError } from '../../base/errors';
import { readAltLink, readIdentity } from '../../elf/links';
import { withFilePool } from '../../fs/file-pool';
import { gatherInputs, type Input } from '../../run/inputs';
import { takeInventory } from '../../run/inventory';
import type { Run } from '../../run/run';

/**
 * Returns the build-ids of all ELF files under `paths`, and those of the alt files that they refer to. `store` itself
 * is left out of the walk. It throws if any file cannot be opened, because that file may be a release that needs a
 * build.
 */
export async function idsToKeep(run: Run, paths: readonly string[], store: string): Promise<Set<string>> {
  if (paths.length === 0) return new Set();
  const inputs = gatherInputs(run, paths, { avoid: store, followsLinks: true });
  const ids = await run.each(inputs, (input) => idsIn(run, input));
  run.stopOnFailure();
  return new Set(ids.flat());
}

/**
 * Each input is unpacked and dropped by itself, so years of releases need no more scratch space than the largest few.
 */
function idsIn(run: Run, input: Input): Promise<string[]> {
  return withFilePool(async (pool) => {
    const { programs, skippedElfFiles, unopened } = await takeInventory(pool, [input], { signal: run.options.signal });
    for (const { error } of unopened) {
      const reason = `${error.reason}; --keep cannot tell which builds it needs, so nothing was removed`;
      run.fail(new DbgtoolError(error.code, error.file, reason, { cause: error }));
    }
    const ids: (string | null | undefined)[] = [];
    for (const file of [...programs.map(({ file }) => file), ...skippedElfFiles])
      ids.push(await readIdentity(file), (await readAltLink(file))?.id);
    return ids.filter((id) => typeof id === 'string');
  });
}
