import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DirectoryStorage } from '../../src/placement/directory-storage';
import { MemoryStorage } from '../../src/store/memory-storage';
import { storeSuite } from './store-suite';

const top = mkdtempSync(join(tmpdir(), 'dbgtool-test-'));
afterAll(() => rmSync(top, { recursive: true }));
const newDirectory = () => new DirectoryStorage(mkdtempSync(join(top, 'store-')), {});

describe.each(['build-id', 'debuginfod'])('in the %s layout', (layout) => {
  describe('in memory', () => storeSuite(() => new MemoryStorage(), layout));
  describe('in a directory', () => storeSuite(newDirectory, layout));
});

describe('in memory without symlinks', () => storeSuite(() => new MemoryStorage(false), 'debuginfod'));
