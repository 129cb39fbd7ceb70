// Before another build's debug info is replaced, it gets a new name if a nearby binary or a store still needs it.
import { expectGdbShowsLocals, searching } from '../helpers/debuggers';
import {
  buildTagged,
  expectGdbSeesTag,
  filesWithTag,
  NEW_BUILD,
  OLD_BUILD,
  SPLIT_DWARF_BUILD,
} from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb');

describe('when two programs want the same debug file', () => {
  const stageBoth = (flags = '') =>
    box.build(`
      mkdir a b
      ${OLD_BUILD} ${flags} -o a/app
      ${NEW_BUILD} ${flags} -o b/app
    `);

  it.each(['', '-Wl,--build-id=none'])('one run for both is a conflict, and so is the next (%s)', (flags) => {
    stageBoth(flags);
    expect(
      box.try(`
        cp b/app original
        dbgtool split a b --debug-dir dbg
      `).status,
    ).toBe(2);
    box.refuses('dbgtool split a b --debug-dir dbg', /b\/app: .* would replace that of a\/app .*--root/);
    box.sh(`
      cmp b/app original
      dbgtool verify a --debug-dir dbg
    `);
  });

  it('two runs keep both, the older under its build-id', () => {
    stageBoth();
    box.sh('dbgtool split a --debug-dir dbg');
    expect(box.try('dbgtool split b --debug-dir dbg').stderr).toContain('a/app still needs the old dbg/app.debug');
    box.sh(`
      dbgtool verify a b --debug-dir dbg
      dbgtool store check dbg
    `);
    expectGdbShowsLocals(box, 'a/app', searching(box, 'dbg'));
  });

  it.each([
    [
      'a renamed release',
      `${OLD_BUILD} -o app
       dbgtool split app
       mv app kept`,
    ],
    [
      'one without a build-id',
      `${OLD_BUILD} -Wl,--build-id=none -o app
       dbgtool split app
       mv app kept`,
    ],
    [
      'a hard link',
      `${OLD_BUILD} -o app
       ln app kept
       dbgtool split app kept
       rm app`,
    ],
    [
      'the same --debug-file',
      `${OLD_BUILD} -o kept
       dbgtool split kept --debug-file app.debug`,
    ],
    [
      'one with a DWP file',
      `${SPLIT_DWARF_BUILD}
       dbgtool split app
       mv app kept
       rm *.dwo`,
    ],
  ])('the old debug file is kept for %s', (_, setUp) => {
    box.sh(setUp);
    const { stderr } = box.try(`
      ${NEW_BUILD} -gsplit-dwarf -o app
      dbgtool split app
    `);
    expect(stderr).toMatch(/kept still needs the old app\.debug, which is now .*kept\.debug/);
    box.sh(`
      dbgtool link kept kept.debug
      dbgtool verify app kept
    `);
    expectGdbShowsLocals(box, 'kept');
  });

  it.each(['', '--debug-file other.debug'])(
    "a debug file that already has its binary's name moves to .debug (%s)",
    (flags) => {
      box.sh(`
        ${OLD_BUILD} -o other
        dbgtool split other
        ${NEW_BUILD} -o app
        ln -s other.debug app.debug
      `);
      expect(box.try(`dbgtool split app ${flags}`).stderr).toContain('which is now .debug/other.debug');
      box.sh('dbgtool verify app other');
      expectGdbShowsLocals(box, 'other');
    },
  );
});

describe("another build's debug info", () => {
  it.each([
    ['split', 'dbgtool split bin/app'],
    [
      'extract',
      `dbgtool extract bin/app
       dbgtool dwp -e bin/app`,
    ],
    [
      'objcopy',
      `dbgtool-objcopy --only-keep-debug bin/app bin/app.debug
       dbgtool-dwp -e bin/app`,
    ],
  ])('moves whole before %s, for a binary of any name and mode that has only a build-id', (_, command) => {
    buildTagged(box, 'bin/app', 'one', '-gsplit-dwarf');
    box.sh(`
      dbgtool split bin/app --no-link
      mv bin/app bin/v1
      chmod 644 bin/v1
    `);
    buildTagged(box, 'bin/app', 'two', '-gsplit-dwarf');
    expect(box.try(command)).toMatchObject({ status: 0, stderr: expect.stringContaining('now bin/v1.debug') });
    box.sh(`
      rm box.*
      dbgtool link bin/v1 bin/v1.debug
    `);
    expectGdbSeesTag(box, 'bin/v1', 'one');
    expectGdbSeesTag(box, 'bin/app', 'two');
  });

  it('gets a free name however often releases rotate, and unstrip finds it there', () => {
    for (const tag of ['a', 'b', 'c', 'd', 'e']) {
      box.sh(`
        for n in 3 2 1 0; do
          if test -f app.$n; then
            mv app.$n app.$((n + 1))
          fi
        done
        if test -f app; then
          mv app app.0
        fi
      `);
      buildTagged(box, 'app', tag);
      box.sh(`
        cp app original.${tag}
        dbgtool split app
        gzip original.${tag}
      `);
    }
    for (const tag of ['a', 'b', 'c', 'd', 'e']) expect(filesWithTag(box, tag)).toHaveLength(1);
    box.sh(`
      dbgtool unstrip app.1 -o joined
      zcat original.c.gz | cmp - joined
    `);
  });

  it("stays within gdb's reach for an installed copy, and does not pile up", () => {
    for (const tag of ['a', 'b', 'c']) {
      buildTagged(box, 'build/app', tag);
      box.sh(`
        mkdir -p dist
        dbgtool-objcopy --only-keep-debug build/app dist/app.debug
      `);
      if (tag === 'c') expectGdbSeesTag(box, 'dist/app', 'b');
      box.sh('dbgtool-objcopy -S --add-gnu-debuglink=dist/app.debug build/app dist/app');
    }
    expect(Object.keys(box.snapshot('dist'))).toEqual(['.debug/app.debug', 'app', 'app.debug']);
  });

  it('moves with its DWP file to its own entry in a debug directory', () => {
    buildTagged(box, 'stage/app', 'one', '-gsplit-dwarf');
    box.sh(`
      dbgtool split stage --debug-dir dbg
      mv stage/app stage/old
    `);
    buildTagged(box, 'stage/app', 'two', '-gsplit-dwarf');
    box.sh(`
      dbgtool split stage --debug-dir dbg
      rm box.*
      dbgtool verify stage --debug-dir dbg
      dbgtool store check dbg
    `);
    expectGdbSeesTag(box, 'stage/old', 'one');
  });

  it('moves if it is only a DWP file, because the debug files have different names', () => {
    buildTagged(box, 'app', 'one', '-gsplit-dwarf');
    box.sh(`
      dbgtool split app --debug-file one.dbg
      mv app old
    `);
    buildTagged(box, 'app', 'two', '-gsplit-dwarf');
    box.sh(`
      dbgtool split app --debug-file two.dbg
      rm box.*
    `);
    expectGdbSeesTag(box, 'old', 'one');
    expectGdbSeesTag(box, 'app', 'two');
  });

  it('moves if it is a DWP file beside a debug file of another name, wherever its binary is', () => {
    for (const tag of ['a', 'b']) {
      buildTagged(box, `${tag}/app`, tag, '-gsplit-dwarf');
      box.sh(`
        mkdir -p sym
        dbgtool split ${tag}/app --debug-file sym/${tag}.debug
      `);
    }
    expect([filesWithTag(box, 'a'), filesWithTag(box, 'b')]).toEqual([['./sym/a.dwp'], ['./sym/app.dwp']]);
  });

  it.each(['app', 'old'])('joins a DWP file that moved first and shares a unit with the new one (%s)', (name) => {
    box.sh(`
      echo "int shared;" > shared.c
      gcc -gdwarf-4 -gsplit-dwarf -c shared.c
    `);
    buildTagged(box, 'app', 'one', '-gsplit-dwarf');
    box.sh(`
      gcc box.o shared.o -o app
      dbgtool split app
      mv app moving
      mv moving ${name}
    `);
    buildTagged(box, 'new', 'two', '-gsplit-dwarf');
    box.sh(`
      gcc box.o shared.o -o new
      dbgtool dwp -e new -o app.dwp
      dbgtool extract new -o app.debug
      rm *.dwo
    `);
    if (name === 'old') box.sh('dbgtool link old old.debug');
    expectGdbSeesTag(box, name, 'one');
  });

  it('moves for a binary beside the output', () => {
    for (const tag of ['a', 'b']) {
      buildTagged(box, 'app', tag);
      box.sh(`
        mkdir -p dist sym
        dbgtool split app -o dist/app-${tag} --debug-file sym/app.debug
      `);
    }
    expect(filesWithTag(box, 'a')).toEqual(['./sym/app-a.debug']);
  });

  it('moves for an archive too', () => {
    for (const tag of ['one', 'two']) {
      buildTagged(box, 'app', tag);
      box.sh(`
        if test -f lib.a; then
          mv lib.a old.a
        fi
        rm app
        ar rc lib.a box.o
        dbgtool split lib.a
      `);
    }
    box.sh(`
      dbgtool unstrip old.a -o joined.a
      grep -qa only_one joined.a
    `);
    box.refuses('dbgtool unstrip old.a lib.a.debug -o wrong.a', /its code is different/);
  });

  it('is replaced if no nearby binary needs it', () => {
    buildTagged(box, 'app', 'one', '-gsplit-dwarf');
    box.sh('dbgtool split app');
    buildTagged(box, 'app', 'two', '-gsplit-dwarf');
    expect(box.try('dbgtool split app').stderr).toBe('');
    expect(filesWithTag(box, 'one')).toEqual([]);
  });

  it('outlasts a rebuild once `store add` has taken it into the debug directory', () => {
    buildTagged(box, 'stage/app', 'one', '-gsplit-dwarf');
    box.sh(`
      dbgtool split stage --debug-dir dbg
      dbgtool store add dbg stage
      mkdir shipped
      cp stage/app shipped
    `);
    buildTagged(box, 'stage/app', 'two', '-gsplit-dwarf');
    box.sh(`
      dbgtool split stage --debug-dir dbg
      rm box.*
      cmp shipped/app dbg/${box.idPath('shipped/app')}
    `);
    expectGdbSeesTag(box, 'shipped/app', 'one');
  });

  it.each([
    [
      'an entry',
      `dbgtool store add store app
       ln -s store/.build-id/*/*.debug app.debug`,
    ],
    [
      "a debug directory's file",
      `dbgtool split app --debug-dir store --root .
       ln -s store/app.debug app.debug`,
    ],
  ])('is never written over through a symlink to %s', (_, setUp) => {
    buildTagged(box, 'app', 'one');
    box.sh(setUp);
    const before = box.snapshot('store');
    buildTagged(box, 'app', 'two');
    box.sh(`
      dbgtool split app
      dbgtool verify app
    `);
    expect(box.snapshot('store')).toEqual(before);
  });

  it('is not replaced in a store, even when the user names its path', () => {
    box.sh(`
      gcc -g hello.c -o app
      dbgtool store add store app
    `);
    box.refuses('dbgtool extract sample -o store/.build-id/*/*.debug', /another build's file in a store/);
  });
});
