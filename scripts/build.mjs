// Builds dist/: one bundle for each entry point, their bytecode, the man pages, and unless --no-types the declarations.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { saveBytecode } from './lib/bytecode.mjs';

const require = createRequire(import.meta.url);
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Every short run needs these, and finding a package takes Node longer than running it.
const BUNDLED = ['crc-32'];

const { dependencies, optionalDependencies } = require('../package.json');
const options = {
  bundle: true,
  outdir: 'dist',
  platform: 'node',
  target: 'node18',
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !BUNDLED.includes(name)),
  // As `require`, a lazy import needs no ES module loader, which is slow to start.
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};

rmSync('dist', { recursive: true, force: true });
await build({
  ...options,
  entryPoints: {
    index: 'src/index.ts',
    launch: 'src/cli/launch.ts',
    'dbgtool-worker': 'src/cli/worker.ts',
    manual: 'src/cli/manual.ts',
  },
});
const launched = {
  dbgtool: 'src/cli/main.ts',
  'dbgtool-strip': 'src/cli/gnu/main/strip.ts',
  'dbgtool-objcopy': 'src/cli/gnu/main/objcopy.ts',
  'dbgtool-dwp': 'src/cli/gnu/main/dwp.ts',
  'dbgtool-addr2line': 'src/cli/gnu/main/addr2line.ts',
};
await build({
  ...options,
  entryPoints: launched,
  // src/cli/launch.ts calls each of these as a function.
  banner: { js: '(function (require, __dirname) {' },
  footer: { js: '})' },
  // Every start reads all of the text. To profile, pass --names.
  minifyWhitespace: true,
  minifySyntax: true,
  minifyIdentifiers: !process.argv.includes('--names'),
  lineLimit: 200,
});
// esbuild escapes other characters everywhere but in a regular expression.
for (const name of Object.keys(launched))
  if (readFileSync(`dist/${name}.js`).some((byte) => byte > 0x7f)) throw new Error(`dist/${name}.js is not ASCII`);
saveBytecode('dist');

const { manPages, markdownReference } = require('../dist/manual.js');
rmSync('dist/manual.js');
mkdirSync('dist/man');
for (const [name, page] of manPages()) writeFileSync(`dist/man/${name}.1`, page);
if (process.argv.includes('--docs')) writeFileSync('docs/commands.md', markdownReference());
if (!process.argv.includes('--no-types')) {
  // npm builds twice when it installs from git, and checking the types is `npm run typecheck`.
  execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--emitDeclarationOnly', '--noCheck'], {
    stdio: 'inherit',
  });
}
