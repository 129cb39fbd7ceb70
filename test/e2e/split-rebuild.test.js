// A program is rebuilt and split while a copy of the old build still needs its debug file and its dwz alt file.
import { Sandbox } from '../helpers/sandbox';
import { buildTagged, gdbShowsTypes } from '../helpers/shared-types';
import { testWith } from '../helpers/tools';

const it = testWith('gdb', 'dwz');

let box;
beforeEach(() => {
  box = new Sandbox();
  buildTagged(box, 'stage/app', 'old');
  buildTagged(box, 'stage/tool', 'other');
});

function rebuildBesideOldCopy(options = '') {
  box.sh('mv stage/app stage/app.old');
  buildTagged(box, 'stage/app', 'new');
  box.sh(`dbgtool split stage ${options}`);
}

it('an old debug file that moves to its build-id takes along an alt file that it names by a relative path', () => {
  box.sh('mkdir dbg');
  box.sh('dwz -m dbg/common -M common stage/app stage/tool');
  box.sh('dbgtool split stage --debug-dir dbg');
  // Other tools make no build-id link for an alt file, so only the relative path leads to it.
  box.sh(`rm -f dbg/${box.idPath('dbg/common')}.debug`);
  rebuildBesideOldCopy('--debug-dir dbg');
  expect(gdbShowsTypes(box, 'stage/app.old', 'old', 'dbg')).toBe(true);
});

it('an old debug file from --dwz keeps its alt file when it moves within a debug directory', () => {
  box.sh('dbgtool split stage --dwz --debug-dir dbg');
  box.sh('rm stage/tool');
  rebuildBesideOldCopy('--dwz --debug-dir dbg');
  expect(gdbShowsTypes(box, 'stage/app.old', 'old', 'dbg')).toBe(true);
});

it('an old debug file from --dwz keeps its alt file when it moves beside the binary', () => {
  box.sh('dbgtool split stage --dwz');
  box.sh('rm stage/tool stage/tool.debug');
  rebuildBesideOldCopy('--dwz');
  box.sh('dbgtool link stage/app.old stage/app.old.debug');
  expect(gdbShowsTypes(box, 'stage/app.old', 'old')).toBe(true);
});
