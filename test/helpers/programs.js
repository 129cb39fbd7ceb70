// The programs that several test files build.
import { expectGdbShowsLocals, gdb, lldb, searching } from './debuggers';

/** Two builds of hello.c with different code. Each command still needs its `-o FILE`. */
export const OLD_BUILD = 'gcc -g hello.c';
export const NEW_BUILD = 'gcc -g hello.c -DFACTOR=5';

/** Builds `app`, with its DWARF in main.dwo and shapes.dwo. */
export const SPLIT_DWARF_BUILD = `
  g++ -gdwarf-4 -gsplit-dwarf -c main.cc shapes.cc
  g++ main.o shapes.o -o app`;

/** Where `stageHello` puts its program by default. */
export const APP = 'stage/usr/bin/app';

export function stageHello(box, flags = '', path = APP) {
  box.build(`
    mkdir -p "$(dirname ${path})"
    gcc -g hello.c ${flags} -o ${path}
  `);
}

/**
 * Fills stage/bin: `plain`, then `a` and `b`, which share a dwz alt file by an absolute path, and `units`, with split
 * DWARF.
 */
export function buildStage(box) {
  box.build(`
    mkdir -p stage/bin stage/usr/lib/debug/.dwz
    cd stage/bin
    gcc -g ../../hello.c -o plain
    gcc -g -DGREETING='"a"' ../../hello.c -o a
    gcc -g -DGREETING='"b"' ../../hello.c -o b
    dwz -m ../usr/lib/debug/.dwz/pair.debug -M /usr/lib/debug/.dwz/pair.debug a b
    cd ../..
    g++ -gdwarf-4 -gsplit-dwarf -c main.cc shapes.cc
    g++ main.o shapes.o -o stage/bin/units
  `);
}

/** gdb, lldb and dbgtool itself must find the debug info of all that `buildStage` built in `directory`. */
export function expectStageDebuggable(box, directory) {
  const programs = ['plain', 'a', 'b', 'units'].map((name) => `stage/bin/${name}`);
  expectGdbShowsLocals(box, programs, searching(box, directory));
  const commands = [
    ...['plain', 'units'].flatMap((name) => [`target create -d stage/bin/${name}`, 'type lookup point']),
    // lldb does not read the DWARF that dwz writes, split or not. It still takes the symbols from the debug file.
    ...['target create -d stage/bin/a', 'b compute'],
  ];
  const output = lldb(box, '', commands, [`settings set target.debug-file-search-paths ${box.path(directory)}`]);
  expect(output.match(/struct point \{\s+int x;\s+int y;\s+\}/g)).toHaveLength(2);
  expect(output).toContain('Breakpoint 1: where = a`compute');
  box.sh(`
    dbgtool verify stage --debug-dir ${directory}
    dbgtool store check ${directory}
  `);
}

export const membersOf = (box, tarball) => box.sh(`tar tf ${tarball}`).trim().split('\n');

// A tagged program has a struct member named `only_TAG`, which shows whose debug info a file or a debugger has.

/** Builds a tagged program by way of box.o. Each tag gives other code. */
export function buildTagged(box, path, tag, flags = '') {
  const main = `int main(void) { return box.only_${tag} + sizeof "${tag}" * ${tag.charCodeAt(0)}; }`;
  box.build(`
    echo 'struct box { int only_${tag}; } box; ${main}' > box.c
    mkdir -p "$(dirname ${path})"
    gcc -gdwarf-4 ${flags} -c box.c
    gcc ${flags} box.o -o ${path}
  `);
}

/** The commands that compile a tagged box.o. Every tag gives the same code. */
export function compileTagged(tag, flags) {
  return `
    echo 'struct box { int only_${tag}; } box; int main(void) { return box.only_${tag}; }' > box.c
    gcc -gdwarf-4 ${flags} -c box.c`;
}

/** Leaves a stripped, tagged program at `path`, with its debug file and DWP file beside it and no .dwo file. */
export function splitTagged(box, path, tag, flags = '') {
  box.build(`
    ${compileTagged(tag, '-gsplit-dwarf -fPIC')}
    mkdir -p $(dirname ${path})
    gcc ${flags} box.o -o ${path}
    dbgtool split ${path}
    rm box.*
  `);
}

/** The files that hold a tag's debug info, apart from the compiler's own output. */
export function filesWithTag(box, tag) {
  return box.try(`grep -rla only_${tag} . --exclude='box.*'`).stdout.split('\n').filter(Boolean).sort();
}

/** What gdb prints for the tagged struct. */
export function tagSeenByGdb(box, program, debugDir, executable) {
  return gdb(box, program, ['ptype struct box'], { ...searching(box, debugDir), executable });
}

export function expectGdbSeesTag(box, program, tag, debugDir = 'dbg') {
  expect(tagSeenByGdb(box, program, debugDir)).toContain(`only_${tag};`);
}

/** Builds hello.c as `app`, and keeps a copy as `original`. */
export function buildApp(box, flags = '') {
  box.build(`
    gcc -g hello.c ${flags} -o app
    cp app original
  `);
}

/** After `buildApp` and a split, `unstrip` must give the original back byte for byte. */
export function expectUnstripIsExact(box) {
  box.sh(`
    dbgtool unstrip app -o joined
    cmp original joined
  `);
}
