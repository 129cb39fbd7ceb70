import { byGcore, callsOf, CRASHES, gdbStacks, stacksOf } from '../helpers/crashes';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

/** The system's debug info would only name more of libc's frames, and takes most of a run to read. */
const BACKTRACE = 'backtrace core --debug-dir none';
const crashedThread = (options = '') => box.json(`${BACKTRACE} ${options}`).threads[0];

function crash(way, flags = '-g', stop) {
  box.build(`gcc ${flags} '${CRASHES}/ways.c' -o app\n${byGcore(`./app ${way}`, stop)}`);
}

/** gdb stops the program in the PLT, after the stub has pushed its argument for the loader. */
const STOP_IN_PLT = `-ex "break 'puts@plt'" -ex run -ex 'stepi 2'`;

describe('a stack is followed', () => {
  it('after a call through a null pointer', () => {
    crash('null');
    const thread = crashedThread();
    expect(callsOf(thread)).toMatch(/^\?\? < null < dispatch < main < /);
    expect(thread.frames.slice(0, 3)).toMatchObject([{ pc: '0x0' }, { foundBy: 'guess' }, { foundBy: 'cfi' }]);
  });

  it('out of the PLT, whose table is an expression', () => {
    crash('plt', '-g -Wl,-z,lazy', STOP_IN_PLT);
    const result = box.json(BACKTRACE);
    expect(stacksOf(result)).toEqual(gdbStacks(box, 'app'));
    expect(result.threads[0].frames[1]).toMatchObject({ function: 'plt', foundBy: 'cfi' });
  });

  it('out of the vDSO, by the table in the core', () => {
    crash('vdso');
    const result = box.json(BACKTRACE);
    expect(stacksOf(result)).toEqual(gdbStacks(box, 'app'));
    expect(callsOf(result.threads[0])).toMatch(/^(__vdso_)?time < vdso < dispatch < /);
    expect(result.threads[0].frames[1].foundBy).toBe('cfi');
  });

  it('by the compressed .debug_frame of a debug file', () => {
    crash('plain', '-g -O2 -fno-asynchronous-unwind-tables');
    const expected = gdbStacks(box, 'app');
    box.sh('dbgtool split app --compress zstd');
    const result = box.json(BACKTRACE);
    expect(stacksOf(result)).toEqual(expected);
    expect(result.threads[0].frames[1]).toMatchObject({ function: 'dispatch', foundBy: 'cfi' });
  });

  it('by frame pointers where there are no tables, and those frames are marked', () => {
    crash('plain', '-fno-asynchronous-unwind-tables');
    expect(stacksOf(box.json(BACKTRACE))).toEqual(gdbStacks(box, 'app'));
    expect(box.sh(`dbgtool ${BACKTRACE} || true`)).toMatch(/#1 .* dispatch in .*\(by frame pointer\)\n/);
  });
});

describe('a stack is complete', () => {
  it('at the start of a context from makecontext', () => {
    crash('context', '-g -static');
    const thread = crashedThread();
    expect([callsOf(thread), thread.endedEarly]).toEqual(['plain < __start_context', null]);
  });

  testWith('gdb', '/usr/lib/debug/.build-id')("in the loader, which runs a library's constructors", () => {
    box.sh(`
      echo '__attribute__((constructor)) void early(void) { *(volatile int *)0 = 1; }' > early.c
      gcc -g -shared -fPIC early.c -o early.so
      gcc hello.c -Wl,--no-as-needed ./early.so -o app
      ${byGcore('./app')}
    `);
    const [thread] = box.json('backtrace core').threads;
    expect([callsOf(thread), thread.endedEarly]).toEqual([
      expect.stringMatching(/^early < .* < _dl_start_user$/),
      null,
    ]);
  });
});

describe('the files', () => {
  it('can all come from a store, and the core can be compressed', () => {
    crash('plain');
    const expected = crashedThread();
    box.sh(`
      dbgtool split app
      dbgtool store add store app
      rm app app.debug
      zstd -q --rm core
    `);
    expect(box.json('backtrace core.zst --debug-dir store').threads).toEqual([expected]);
    expect(expected.frames[0]).toMatchObject({ function: 'plain', file: `${CRASHES}/ways.c`, line: 12 });
  });

  it.each([
    ['is gone', 'rm app', 'no binary'],
    ['was rebuilt', `gcc -g -O1 '${CRASHES}/ways.c' -o app`, 'only another build'],
  ])('of another build are never used: if the program %s, the stack ends with its build-id', (_, change, found) => {
    crash('plain');
    const id = box.buildId('app');
    box.sh(change);
    expect(crashedThread()).toMatchObject({
      frames: [{ function: null, buildId: id }],
      endedEarly: expect.stringMatching(`^${found} of .*app was found.* ${id}$`),
    });
    expect(box.try(`dbgtool ${BACKTRACE}`).status).toBe(1);
  });

  it('are found by --search under any name', () => {
    crash('plain');
    const expected = crashedThread();
    box.sh('mkdir -p builds/old && mv app builds/old/app-1.0 && touch builds/empty');
    expect(crashedThread('--search builds')).toEqual(expected);
  });

  it('of a module that no stack enters are not looked for', () => {
    box.sh(`
      gcc -g -shared -fPIC plugin.c -o unused.so
      gcc -g -static-libgcc '${CRASHES}/ways.c' -Wl,--no-as-needed ./unused.so -o app
      ${byGcore('./app plain')}
      rm unused.so
    `);
    expect(box.json(BACKTRACE).warnings.join()).not.toContain('unused.so');
    expect(box.json('core core').modules).toContainEqual(expect.objectContaining({ path: box.path('unused.so') }));
  });
});

describe('a damaged', () => {
  it('stack ends with a reason', () => {
    crash('smash');
    const thread = crashedThread();
    expect(callsOf(thread)).toBe('plain < smash < ??');
    expect(thread.endedEarly).toContain('no code at 0x41414141');
  });

  it('core that lacks its stack gives the first frame and a reason', () => {
    crash('plain');
    const [, stackPointer] = /^rsp +(\w+)/m.exec(box.sh(`gdb -nx -batch -ex 'info registers rsp' app core`));
    box.patch('core', (core) => {
      for (let at = 64, left = core.readUInt16LE(56); left > 0; at += 56, left--) {
        const offset = BigInt(stackPointer) - core.readBigUInt64LE(at + 16);
        if (offset >= 0n && offset < core.readBigUInt64LE(at + 40)) core.writeBigUInt64LE(BigInt(core.length), at + 8);
      }
    });
    expect(crashedThread()).toMatchObject({
      frames: [{ function: 'plain' }],
      endedEarly: expect.stringContaining('the core does not have the memory at'),
    });
  });

  it('core that is cut before its notes says so', () => {
    crash('plain');
    box.sh('truncate -s 4096 core');
    box.refuses('dbgtool backtrace core', /core: is cut short before its first thread/);
  });

  it('or wrong file is refused', () => box.refuses('dbgtool backtrace sample', /sample: .*core/));
});

describe('the text', () => {
  it('exits with 0 for a whole stack with names, and shows the signal and the source lines', () => {
    crash('plain', '-g -static');
    expect(box.sh(`dbgtool ${BACKTRACE}`)).toMatch(
      /^core: .*app plain\nSIGSEGV at the address 0x0\n\nthread \d+ \(crashed\)\n {2}#0 +0x\w+ {2}plain at .*ways.c:12:\d+\n/,
    );
  });

  it('folds a stack overflow, and still shows how it started', () => {
    crash('overflow', '-g -static');
    const text = box.sh(`dbgtool ${BACKTRACE}`);
    expect(text).toMatch(/repeat \d+ more times\n[^]* calls are left out\n[^]* dispatch at .*\n.* main at /);
    expect(text.split('\n').length).toBeLessThan(30);
  });

  it('is in the bundle of a core', () => {
    crash('plain');
    box.sh('dbgtool core core --debug-dir none --bundle crash.tar || test $? = 1');
    expect(box.sh('tar xOf crash.tar backtrace.txt')).toMatch(/#0 .* plain at .*ways.c:12[^]* main at /);
  });
});
