// The library, bundled into another program's one file and shipped without node_modules, as a CI action is.
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));

/** Runs a function of the library in a bundle, and returns its result, or else its error. */
function runBundled(call) {
  const report = '(result) => console.log(JSON.stringify(result))';
  box.write(
    'main.js',
    `require('${TOP}').${call}.catch(({ code, file, reason }) => ({ code, file, reason })).then(${report});`,
  );
  const flags = '--bundle --platform=node --log-level=error --external:@mongodb-js/zstd --external:@aws-sdk/client-s3';
  box.sh(`'${TOP}/node_modules/.bin/esbuild' main.js ${flags} --outfile=action/main.js`);
  return JSON.parse(box.sh('node action/main.js'));
}

test("a large batch is done on one thread, and the host's own worker.js is not run", () => {
  box.write('action/worker.js', `require('node:fs').writeFileSync('${box.path('ran')}', '');`);
  // The size of the files is what makes the batch large.
  box.directoryForHoles('stage');
  for (const name of 'abc') box.sh(`cp sample stage/${name}\ntruncate -s 400M stage/${name}`);
  expect(runBundled("split({ files: ['stage/'], jobs: 2, dryRun: true })").files).toHaveLength(3);
  expect(box.exists('ran')).toBe(false);
});

test.each([
  ["split({ files: ['sample'], compress: 'zstd', portable: true })", '@bokuweb/zstd-wasm does not load'],
  ['gdbScript()', 'gdb/dbgtool.py'],
  ['cmakeDir()', 'cmake/dbgtool-config.cmake'],
])('%s names the part that is missing, and blames no input', (call, part) => {
  expect(runBundled(call)).toEqual({ code: 'internal', file: null, reason: expect.stringContaining(part) });
  expect(box.exists('sample.debug')).toBe(false);
});

testWith('xz')('an optional package that is there but fails is not called uninstalled', () => {
  const { reason } = runBundled("pack({ files: ['sample'], output: 'out.tar.xz' })");
  expect(reason).toMatch(/lzma-native, which does not load \(.+\)$/);
});
