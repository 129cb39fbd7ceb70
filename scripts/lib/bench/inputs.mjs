// The inputs: real debug info from Debian's packages, and made-up files that grow in one dimension.
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { drawAddresses } from '../agreement/compare.mjs';
import { readelf, sections } from '../readelf.mjs';
import { sh, TOP } from './measure.mjs';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'dbgtool-bench-inputs');
const CLONES = 60;

/**
 * Returns a function that gives an input's directory. That is built on first use, and gets its name only when it is
 * whole.
 */
function cached(name, build) {
  return () => {
    const directory = join(CACHE, name);
    if (existsSync(directory)) return directory;
    console.error(`Building the input ${name}`);
    const draft = `${directory}.draft`;
    rmSync(draft, { recursive: true, force: true });
    mkdirSync(draft, { recursive: true });
    build(draft);
    renameSync(draft, directory);
    return directory;
  };
}

/** Joins each library of a Debian package with its debug info. Only the peers' tools are used for that. */
function rejoin(directory, binaryPackage, debugPackage, nameFor) {
  sh(
    `apt-get -qq download ${binaryPackage} ${debugPackage} && for deb in *.deb; do dpkg-deb -x "$deb" root; done`,
    directory,
  );
  for (const path of sh(`find . -type f -name '*.so*'`, join(directory, 'root')).trim().split('\n')) {
    const [, first, rest] = /Build ID: (..)(\w+)/.exec(readelf('-n', join(directory, 'root', path)).stdout) ?? [];
    const env = {
      BINARY: `root/${path}`,
      DEBUG: `root/usr/lib/debug/.build-id/${first}/${rest}.debug`,
      OUT: nameFor(path),
    };
    if (!existsSync(join(directory, env.DEBUG))) continue;
    mkdirSync(dirname(join(directory, env.OUT)), { recursive: true });
    sh(
      'llvm-objcopy-22 --decompress-debug-sections "$DEBUG" root/plain && eu-unstrip "$BINARY" root/plain -o "$OUT" && objcopy -R .gnu_debuglink "$OUT"',
      directory,
      env,
    );
  }
  sh('rm -r root *.deb', directory);
}

export const big = cached('big', (directory) =>
  rejoin(directory, 'librbd1', 'librbd1-dbg', (path) =>
    path.includes('librbd.so') ? 'big.so' : `root/${path}.joined`,
  ),
);
/** big.so, and files of so many addresses in it, drawn evenly from its functions. */
export const addresses = cached('addresses', (directory) => {
  linkSync(join(big(), 'big.so'), join(directory, 'big.so'));
  for (const count of [20, 10_000])
    writeFileSync(join(directory, `${count}`), `${drawAddresses(join(directory, 'big.so'), count).join('\n')}\n`);
});

/** Runs a command until it crashes, and writes the file `core`. gcore works wherever the kernel sends its own cores. */
const dumpCore = (command) =>
  `gdb -nx -batch -iex 'set auto-solib-add off' -ex 'handle SIGUSR1 nostop' -ex run -ex 'gcore core' --args ${command}`;

/** The core of a program that passes a bad pointer to big.so. */
export const crashInBig = cached('crash', (directory) => {
  // The core names its files by their paths, so they are in a directory that keeps its name.
  sh(dumpCore('"$IN/app"'), directory, { IN: callerOfBig() });
});

const callerOfBig = cached('caller', (directory) => {
  linkSync(join(big(), 'big.so'), join(directory, 'librbd.so.1'));
  const source = 'int rbd_stat(void *, void *, long); int main(void) { return rbd_stat((void *)8, 0, 0); }';
  writeFileSync(join(directory, 'app.c'), source);
  sh(`gcc -g app.c librbd.so.1 -Wl,-rpath,'$ORIGIN' -o app`, directory);
});

const threadsProgram = cached('threads', (directory) =>
  sh('gcc -g -O2 "$SOURCE" -o app', directory, { SOURCE: join(TOP, 'testdata/crashes/threads.c') }),
);
export const crashWithThreads = (count) =>
  cached(`threads-${count}`, (directory) =>
    sh(dumpCore(`"$IN/app" ${count - 1}`), directory, { IN: threadsProgram() }),
  )();

export const tree = cached('tree', (directory) => rejoin(directory, 'libc6', 'libc6-dbg', (path) => path));

const splitCopy = (name, input) =>
  cached(name, (directory) => sh('cp -r "$IN"/. . && dbgtool split -q .', directory, { IN: input() }));
export const splitTree = splitCopy('tree-split', tree);
export const splitBig = splitCopy('big-split', big);

const googleTest = cached('googletest', (directory) => {
  const sources =
    'src/gtest{,-port,-printers,-filepath,-death-test,-matchers,-test-part,-typed-test,-assertion-result,_main}.cc samples/sample{1,2,4}.cc samples/sample{1..8}_unittest.cc';
  const top = '/usr/src/googletest/googletest';
  sh(
    `for source in ${sources}; do echo ${top}/$source; done | xargs -P"$(nproc)" -n1 clang++-22 -g -O1 -gsplit-dwarf -c -I${top} -I${top}/include`,
    directory,
  );
});

function cloneUnits(directory, isDistinct) {
  for (const name of readdirSync(googleTest()).filter((file) => file.endsWith('.dwo'))) {
    const path = join(googleTest(), name);
    const [info, strings] = ['.debug_info.dwo', '.debug_str.dwo'].map((wanted) =>
      sections(path).find((section) => section.name === wanted),
    );
    const bytes = readFileSync(path);
    for (let clone = 0; clone < CLONES; clone++) {
      const stamp = createHash('sha1').update(`${clone} ${name}`);
      const digest = stamp.digest();
      digest.copy(bytes, info.offset + 12, 0, 8);
      // Each string that is long enough starts with a stamp of this file's own.
      for (let at = strings.offset, end; isDistinct && at < strings.offset + strings.size; at = end + 1) {
        end = bytes.indexOf(0, at);
        if (end - at > 8) bytes.write(digest.toString('base64url', 0, 3), at);
      }
      writeFileSync(join(directory, `${clone}-${name}`), bytes);
    }
  }
}

export const sharedStrings = cached('dwo', (directory) => cloneUnits(directory, false));
export const distinctStrings = cached('dwo-distinct', (directory) => cloneUnits(directory, true));

export const small = cached('small', (directory) => {
  sh('gcc -g "$SOURCE" -o app && objcopy --only-keep-debug app app.debug && strip app -o stripped', directory, {
    SOURCE: join(TOP, 'testdata/src/hello.c'),
  });
});

/** A program with a debug section of so many MiB of real bytes. */
export const bytes = (mebibytes) =>
  cached(`bytes-${mebibytes}`, (directory) => {
    const program = readFileSync(join(small(), 'app'));
    const { index } = sections(join(small(), 'app')).find(({ name }) => name === '.debug_aranges');
    const table = program.subarray(Number(program.readBigUInt64LE(40)));
    table.writeBigUInt64LE(BigInt(program.length), 64 * index + 24);
    table.writeBigUInt64LE(BigInt(mebibytes) << 20n, 64 * index + 32);
    program.writeBigUInt64LE(BigInt(program.length) + (BigInt(mebibytes) << 20n), 40);
    writeFileSync(join(directory, 'file'), program);
    writeFileSync(join(directory, 'table'), table);
    sh(`yes debug | head -c ${mebibytes}M >> file; cat table >> file; rm table`, directory);
  })();

/** An object with so many sections, or so many symbols that each have a relocation. */
export const object = (kind, count) =>
  cached(`${kind}-${count}`, (directory) => {
    const line = (n) =>
      kind === 'sections' ? `.section .text.f${n},"ax"\nf${n}: ret\n` : `.globl f${n}\nf${n}: call g${n}\nl${n}: ret\n`;
    writeFileSync(
      join(directory, 'a.s'),
      `.section .debug_info\n.long 0\n.text\n${Array.from({ length: count }, (_, n) => line(n)).join('')}`,
    );
    sh('clang-22 -c a.s -o file && rm a.s', directory);
  })();

export const NEWCOMERS = 20;
const idOf = (text) => createHash('sha1').update(text).digest('hex');

/**
 * Adds `count` ids that only fill the directories, each with the names of a whole set. All are links to copies of
 * `file`.
 */
function fillStore(store, layout, count, file) {
  let model;
  for (let n = 0; n < count; n++) {
    const id = idOf(`${n}`);
    const rest = id.slice(2);
    const [directory, names] =
      layout === 'build-id'
        ? [`.build-id/${id.slice(0, 2)}`, [rest, `${rest}.debug`, `${rest}.dwp`, `${rest}.debug.dwp`, `app${n}.dwp`]]
        : [`buildid/${id}`, ['debuginfo']];
    mkdirSync(join(store, directory), { recursive: true });
    // A file system allows a file only so many names.
    if (n % 10_000 === 0) copyFileSync(file, (model = `${store}.filler-${n}`));
    for (const name of names) linkSync(model, join(store, directory, name));
  }
}

/** Builds `HOME/app` with its DWP file, and writes its build-id to `HOME/id`. */
function buildWithDwp(directory, home) {
  mkdirSync(join(directory, home), { recursive: true });
  sh(
    'clang-22 -g -gsplit-dwarf -Wl,--build-id=0x$ID "$SOURCE" -o app && llvm-dwp-22 *.dwo -o app.dwp && echo $ID > id',
    join(directory, home),
    { ID: idOf(home), SOURCE: join(TOP, 'testdata/src/hello.c') },
  );
}

/** Two programs with split DWARF: `new/0/app` and `new/1/app`. */
export const newcomers = cached('newcomers', (directory) => {
  for (const home of ['new/0', 'new/1']) buildWithDwp(directory, home);
});

/** The stores `100` and `100000`, which have `old/app`, and programs with split DWARF that they lack: `new/N/app`. */
export const stores = (layout) =>
  cached(`stores-${layout}`, (directory) => {
    for (const home of ['old', ...Array.from({ length: NEWCOMERS }, (_, n) => `new/${n}`)])
      buildWithDwp(directory, home);
    for (const count of [100, 100_000]) {
      sh(`dbgtool store add ${count} old/app --layout ${layout}`, directory);
      fillStore(join(directory, `${count}`), layout, count - 1, join(directory, 'old/app'));
    }
  });

/**
 * The directory `objects` with so many object files, as in a flat build directory, and two builds: `first` and
 * `second`.
 */
export const manyObjects = (count) =>
  cached(`objects-${count}`, (directory) => {
    sh(
      'gcc -g -DFACTOR=1 "$SOURCE" -o first && gcc -g -DFACTOR=2 "$SOURCE" -o second && gcc -g -c "$SOURCE"',
      directory,
      {
        SOURCE: join(TOP, 'testdata/src/hello.c'),
      },
    );
    const content = readFileSync(join(directory, 'hello.o'));
    mkdirSync(join(directory, 'objects'));
    for (let n = 0; n < count; n++) writeFileSync(join(directory, 'objects', `unit${n}.o`), content);
  })();

export const PROGRAMS_PER_ALT_FILE = 4;

/** Returns a file's build-id, and a function that gives a copy of its content with other ids in the place of some. */
function template(path) {
  const [, id] = /Build ID: (\w+)/.exec(readelf('-n', path).stdout);
  const original = readFileSync(path);
  const withIds = (...replacements) => {
    const copy = Buffer.from(original);
    for (const [from, to] of replacements) copy.write(to, original.indexOf(from, 0, 'hex'), 'hex');
    return copy;
  };
  return { id, withIds };
}

/**
 * The directory `store` with so many releases that were each split with --dwz, and the list `old` of half of their
 * files.
 */
export const dwzReleases = (count) =>
  cached(`dwz-releases-${count}`, (directory) => {
    sh(
      'for n in 1 2; do gcc -g -DFACTOR=$n "$SOURCE" -o app$n; done; dbgtool split app1 app2 --dwz; mv .dwz/*.debug alt',
      directory,
      { SOURCE: join(TOP, 'testdata/src/hello.c') },
    );
    const [debug, alt] = ['app1.debug', 'alt'].map((name) => template(join(directory, name)));
    const old = [];
    const put = (release, id, content) => {
      const key = `.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`;
      if (release % 2 === 0) old.push(key);
      const path = join(directory, 'store', key);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content);
    };
    for (let release = 0; release < count; release++) {
      const altId = idOf(`alt ${release}`);
      put(release, altId, alt.withIds([alt.id, altId]));
      for (let program = 0; program < PROGRAMS_PER_ALT_FILE; program++) {
        const id = idOf(`${release} ${program}`);
        put(release, id, debug.withIds([debug.id, id], [alt.id, altId]));
      }
    }
    writeFileSync(join(directory, 'old'), old.join('\n'));
  })();
