// What `store prune` must never remove.
import { Sandbox } from '../helpers/sandbox';
import { buildTagged, gdbShowsTypes } from '../helpers/shared-types';
import { testWith } from '../helpers/tools';

const it = testWith('gdb', 'dwz');

let box;
beforeEach(() => (box = new Sandbox()));

const ageStore = () => box.sh(`find store -exec touch -h -d '100 days ago' {} +`);
const filesInStore = () => Object.keys(box.snapshot('store')).filter((name) => name.startsWith('.build-id/'));

describe('an old build with a binary, a debug file and a DWP file', () => {
  beforeEach(() => {
    box.sh('gcc -g -gsplit-dwarf hello.c -o app');
    box.sh('dbgtool split app');
    box.sh('dbgtool store add store app');
    ageStore();
  });

  it('is removed if all of its files are old', () => {
    box.sh('dbgtool store prune store --older-than 90d');
    expect(filesInStore()).toEqual([]);
  });

  it.each([
    ['binary', ''],
    ['debug file', '.debug'],
    ['DWP file', '.dwp'],
  ])('stays whole if only its %s is new', (_, suffix) => {
    const before = box.snapshot('store');
    box.sh(`touch --no-create store/${box.idPath('app')}${suffix}`);
    box.sh('dbgtool store prune store --older-than 90d');
    expect(box.snapshot('store')).toEqual(before);
  });
});

describe('an old alt file whose only user in the store is old too', () => {
  beforeEach(() => {
    buildTagged(box, 'stored/app', 'one');
    buildTagged(box, 'kept/tool', 'two');
    box.sh('dwz -m common -M "$PWD/common" stored/app kept/tool');
    box.sh('dbgtool store add store stored/app');
    box.sh('mv common elsewhere');
    ageStore();
  });

  it('is removed with that user', () => {
    box.sh('dbgtool store prune store --older-than 90d');
    expect(filesInStore()).toEqual([]);
  });

  it('stays if --keep names a binary that needs it and is not in the store', () => {
    box.sh('dbgtool store prune store --older-than 90d --keep kept');
    expect(box.exists(`store/${box.idPath('stored/app')}.debug`)).toBe(false);
    expect(gdbShowsTypes(box, 'kept/tool', 'two', 'store')).toBe(true);
  });
});
