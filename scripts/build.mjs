// Builds dist/: one bundle for each entry point, the man page, and unless --no-types the declarations.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const require = createRequire(import.meta.url);
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const options = {
  bundle: true,
  platform: 'node',
  target: 'node18',
  packages: 'external',
  // As `require`, a lazy import needs no ES module loader, which is slow to start.
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
await build({
  ...options,
  outdir: 'dist',
  entryPoints: {
    index: 'src/index.ts',
    dbgtool: 'src/cli/main.ts',
    'dbgtool-strip': 'src/frontends/main/strip.ts',
    'dbgtool-objcopy': 'src/frontends/main/objcopy.ts',
    'dbgtool-dwp': 'src/frontends/main/dwp.ts',
    manual: 'src/cli/manual.ts',
  },
});

const { manPage, markdownReference } = require('../dist/manual.js');
rmSync('dist/manual.js');
mkdirSync('dist/man');
writeFileSync('dist/man/dbgtool.1', manPage());
if (process.argv.includes('--docs')) writeFileSync('docs/commands.md', markdownReference());
if (!process.argv.includes('--no-types')) {
  execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--emitDeclarationOnly'], {
    stdio: 'inherit',
  });
}
