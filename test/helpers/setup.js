import fc from 'fast-check';
import { stopSpawner } from '../../scripts/lib/run.mjs';
import { stopCommandServer } from './command-server';
import { removeSandboxes, removeSavedBuilds } from './sandbox';

fc.configureGlobal({ seed: 1, numRuns: 200 });
afterEach(removeSandboxes);
afterAll(() => {
  stopCommandServer();
  removeSavedBuilds();
  return stopSpawner();
});
