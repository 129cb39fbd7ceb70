import fc from 'fast-check';
import { removeSandboxes } from './sandbox';

fc.configureGlobal({ seed: 1, numRuns: 200 });
process.env.DEBUGINFOD_URLS = '';
afterEach(removeSandboxes);
