import { limitsFor, openContainer } from '../../src/bundle/read';
import { withFilePool } from '../../src/fs/file-pool';
import { ScratchSpace } from '../../src/fs/scratch-space';

/** Opens one container as the commands do. Its members can be read until `use` ends. */
export function withContainer(source, scratchDirectory, use, signal) {
  return withFilePool(async (pool) => {
    const scratch = new ScratchSpace(pool, scratchDirectory);
    return use(await openContainer(source, { ...limitsFor(source, signal), scratch, path: source.name }));
  });
}
