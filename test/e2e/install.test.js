// The package as users get it.
import { Sandbox } from '../helpers/sandbox';
import { testGiven, testWith, TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));

const STAGE = `
  mkdir stage
  cp sample stage/app`;
const MAIN_COMMANDS = (dbgtool) => `
  ${dbgtool} split stage --debug-dir dbg --compress zstd
  ${dbgtool} verify stage --debug-dir dbg
  ${dbgtool} unstrip stage/app --debug-dir dbg -o joined
  cmp joined sample
  ${dbgtool} info joined
  ${dbgtool} compare joined stage/app
  ${dbgtool} pack stage --debug-dir dbg -o out.tar.zst
  ${dbgtool} store add store out.tar.zst
  ${dbgtool} store check store`;

testWith('npm', 'git')('installed from git or from `npm pack`, it works as a command and as a typed library', () => {
  const npm = (script) =>
    box.sh(script, { ...process.env, npm_config_prefer_offline: 'true', npm_config_audit: 'false' });
  box.sh(`
    mkdir checkout
    tar c -C '${TOP}' --exclude node_modules --exclude .git --exclude test . | tar x -C checkout
  `);
  // From git, npm installs all tools before it builds. Those for tests and lint are most of that, and play no part.
  const manifest = JSON.parse(box.read('checkout/package.json'));
  for (const name of Object.keys(manifest.devDependencies))
    if (/jest|eslint|prettier|fast-check/.test(name)) delete manifest.devDependencies[name];
  box.write('checkout/package.json', JSON.stringify(manifest));
  box.sh(`
    cd checkout
    git init -q
    git add -A
    git -c user.name=test -c user.email=test@example.invalid commit -qm test
  `);
  npm(`
    mkdir git
    cd git
    echo '{}' > package.json
    npm install git+file://$PWD/../checkout
  `);
  // The tests' own build leaves out the declarations, which npm has just built.
  npm(`
    cp -r git/node_modules/dbgtool/dist/types checkout/dist
    npm pack --silent --ignore-scripts ./checkout
    mkdir packed
    cd packed
    echo '{}' > package.json
    npm install ../dbgtool-*.tgz
    rm -rf ../checkout
  `);

  const users = ['git', 'packed'];
  for (const user of users) {
    const bin = 'node_modules/.bin';
    box.sh(`
      cd ${user}
      cp ../sample .
      ${STAGE}
      ${MAIN_COMMANDS(`${bin}/dbgtool`)}
      ${bin}/dbgtool-strip joined
      test -f "$(${bin}/dbgtool cmake-dir)/install-debug-info.cmake"
    `);
    box.write(
      `${user}/use.mts`,
      `import { split } from 'dbgtool';
      const { files } = await split({ files: ['sample'], compress: 'zlib' });
      export const debugFile: string | null | undefined = files[0]?.debugFile;`,
    );
  }
  // The projects have no types of their own, neither Node's nor a browser's, and dbgtool's are checked with them.
  const compilerOptions = { strict: true, module: 'node16', target: 'es2022', lib: ['es2022'], types: [] };
  box.write('tsconfig.json', JSON.stringify({ compilerOptions, files: users.map((user) => `${user}/use.mts`) }));
  box.sh(`'${TOP}/node_modules/.bin/tsc' --skipDefaultLibCheck`);
  for (const user of users) {
    const output = box.sh(`
      cd ${user}
      node -e 'import("./use.mjs").then((use) => console.log(use.debugFile))'
    `);
    expect(output).toBe('sample.debug\n');
  }
});

testWith('g++')(
  'without the optional packages it falls back, or names what is missing before it changes anything',
  () => {
    Object.assign(box.env, box.withoutOptionalPackages());
    box.sh(`
      ${STAGE}
      ${MAIN_COMMANDS('dbgtool')}
    `);
    for (const args of ['split sample --mini-debuginfo', 'pack sample -o out.tar.xz'])
      box.refuses(`dbgtool ${args}`, /lzma-native, which is not installed/);
  },
);

test.each(['dbgtool', 'dbgtool-strip', 'dbgtool-objcopy', 'dbgtool-dwp', 'dbgtool-addr2line'])(
  '%s starts from saved bytecode',
  (name) => {
    box.write('start.cjs', `console.log(require('${TOP}/dist/launch.js').launch('${name}').cachedDataRejected);`);
    expect(box.sh('node start.cjs --version')).toMatch(/^false$/m);
  },
);

test.each(['link', 'split'])('dbgtool %s has bytecode of its own', (verb) => {
  box.sh(`
    cp -r '${TOP}/dist' .
    rm dist/dbgtool.v*.bytecode
  `);
  box.write('start.cjs', `console.log(require('./dist/launch.js').launch('dbgtool', '${verb}').cachedDataRejected);`);
  expect(box.sh('node start.cjs --version')).toMatch(/^false$/m);
});

testGiven('root', 'setpriv')('it works for a user who is not root', () => {
  const dbgtool = box.asNobody();
  box.sh(`
    cp -r '${TOP}'/node_modules/{tar,minipass,minizlib,zstddec,@bokuweb,crc-32} tool/node_modules
    chown -R 65534:65534 .
  `);
  box.sh(`
    ${STAGE}
    chmod 555 stage/app
    chown -R 65534:65534 stage
  `);
  box.sh(MAIN_COMMANDS(dbgtool));
  expect(box.stat('stage/app').mode & 0o777).toBe(0o555);
});
