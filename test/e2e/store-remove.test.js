// `store remove`, and `store prune`, which removes by age.
import { withFault } from '../helpers/faults';
import { splitTagged } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('dwz');

const makeOld = () => box.sh('find store -exec touch -h -d "100 days ago" {} +');
const storedIds = () =>
  box
    .json('store list store')
    .entries.map(({ buildId }) => buildId)
    .sort();

describe('store remove', () => {
  it('never removes a binary that an entry links to', () => {
    box.sh(`
      mkdir stage
      cp sample stage
      dbgtool split stage --debug-dir stage/dbg
    `);
    box.sh(`dbgtool store remove stage/dbg ${box.buildId('sample')}`);
    expect(Object.keys(box.snapshot('stage'))).toEqual(['sample']);
  });

  it('never removes a debug file outside itself, or the one of another build, that an entry links to', () => {
    box.sh(`
      gcc -g hello.c -o app
      dbgtool split app
      dbgtool split sample --debug-dir store --root .
    `);
    const [entry, id] = [`store/${box.idPath('app')}.debug`, box.buildId('app')];
    for (const target of ['app.debug', 'store/sample.debug']) {
      box.sh(`
        mkdir -p $(dirname ${entry})
        ln -sr ${target} ${entry}
        dbgtool store remove store ${id}
      `);
      expect([box.exists(entry), box.exists(target)]).toEqual([false, true]);
    }
  });

  it('refuses an alt file that other builds need', () => {
    storeWithAltFile();
    box.refuses(`dbgtool store remove store ${box.buildId('common')}`, /alt file that these builds need/);
  });
});

function storeWithAltFile() {
  box.build(`
    gcc -g hello.c -o a
    gcc -g hello.c -DFACTOR=5 -o b
    dwz -m common a b
    dbgtool store add store a b
  `);
}

describe('store prune', () => {
  const PRUNE = 'store prune store --older-than 90d --keep deployed';

  /** All three builds are old, but a was added again, and c is deployed. */
  function storeThreeBuilds() {
    for (const tag of 'abc') splitTagged(box, `${tag}/app`, tag, `-Wl,--build-id=0xab0000000000000${tag}`);
    box.build('dbgtool store add store a b c');
    makeOld();
    box.sh(`
      dbgtool store add store a/app
      rm ?/app.*
      mkdir deployed
      ln -s ../c/app deployed
    `);
  }

  it('removes an old debug set whole, and keeps those that were added again or are deployed', () => {
    storeThreeBuilds();
    const bytesStored = () => Number(box.sh('find store -type f -exec cat {} + | wc -c'));
    const before = bytesStored();
    const { freed, kept } = box.json(PRUNE);
    expect([freed, kept]).toEqual([before - bytesStored(), 2]);
    box.sh(`
      dbgtool store check store
      dbgtool verify a c --debug-dir store
    `);
    expect(box.sh('find store -name "*0b*"')).toBe('');
  });

  it('--dry-run changes nothing, and reports what a real run then does', () => {
    storeThreeBuilds();
    const before = box.snapshot('store');
    const planned = box.json(`${PRUNE} --dry-run`);
    expect(box.snapshot('store')).toEqual(before);
    expect(box.json(PRUNE)).toEqual(planned);
  });

  it.each([
    ['--older-than 90', /--older-than takes/],
    ['--older-than 0s --keep typo', /typo: no such file/],
    ['--older-than 0s --keep packed', /b\.tar\.bz2: is compressed with bzip2/],
  ])('refuses %s', (options, message) => {
    storeWithAltFile();
    box.sh(`
      mkdir packed
      tar cjf packed/b.tar.bz2 b
    `);
    box.refuses(`dbgtool store prune store ${options}`, message);
  });

  it('keeps a debug set that is added again after it was found to be old', () => {
    box.sh('dbgtool store add store sample');
    makeOld();
    const addMeanwhile = withFault('run:1:dbgtool store add store sample');
    expect(box.sh('dbgtool store prune store --older-than 90d 3>log', addMeanwhile)).toMatch(/^removed 0 /);
    expect(storedIds()).toEqual([box.buildId('sample')]);
  });

  it('removes an alt file together with its last user', () => {
    storeWithAltFile();
    makeOld();
    box.sh('dbgtool store prune store --older-than 1w --keep b');
    expect(storedIds()).toEqual(['b', 'common'].map((name) => box.buildId(name)).sort());
    box.sh('dbgtool store prune store --older-than 1w');
    expect(storedIds()).toEqual([]);
  });
});
