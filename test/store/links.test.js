// The symlinks of a store: which ones `add` makes, and what `check` does after a copy has dropped or followed them.
import { MemoryStorage } from '../../src/store/memory-storage';
import { Store } from '../../src/store/store';
import { idOf, setOf, SPLIT_1, SPLIT_2 } from './builds';

let storage, store;
beforeEach(() => (store = new Store((storage = new MemoryStorage()))));

async function files() {
  const all = [];
  for await (const file of storage.list('.build-id')) all.push(file);
  return all;
}
const links = async () =>
  Object.fromEntries((await files()).flatMap(({ key, link }) => (link ? [[key, link.realKey]] : [])));

async function addBoth(createsRecord) {
  for (const build of [SPLIT_1, SPLIT_2]) await store.add(idOf(build.debug), setOf(build), { createsRecord });
}

/** A new `Store` is used, as by a new command. */
async function problems() {
  store = new Store(storage);
  const results = await Promise.all((await store.list()).sets.map((set) => store.check(set)));
  return results.flatMap((result) => result.problems);
}

async function dropLinks() {
  for (const key of Object.keys(await links())) storage.set(key, undefined);
}

async function followLinks() {
  for (const file of (await files()).filter(({ link }) => link))
    storage.set(file.key, await storage.peek(file, (source) => source.read(0, source.size)));
}

test('a second build of a program gets a directory of its own, so that gdb finds its app.dwp', async () => {
  await addBoth(true);
  const [first, second] = ['.build-id/ab/00000000000001', '.build-id/ab/00000000000002'];
  const own = `${second}.d/00000000000002`;
  expect(await links()).toEqual({
    '.build-id/ab/app.dwp': `${first}.dwp`,
    [`${first}.debug.dwp`]: `${first}.dwp`,
    [`${second}.debug`]: `${own}.debug`,
    [`${second}.dwp`]: `${own}.dwp`,
    [`${second}.debug.dwp`]: `${own}.dwp`,
    [`${second}.d/app.dwp`]: `${own}.dwp`,
    [`${own}.debug.dwp`]: `${own}.dwp`,
  });
});

test('a DWP file that comes later moves its debug file to such a directory', async () => {
  await addBoth(true);
  const expected = await links();
  await store.remove(idOf(SPLIT_2.debug));
  await store.add(idOf(SPLIT_2.debug), setOf({ ...SPLIT_2, dwp: undefined }), { createsRecord: true });
  await store.add(idOf(SPLIT_2.debug), setOf({ dwp: SPLIT_2.dwp }), { createsRecord: true });
  expect(await links()).toEqual(expected);
  expect(await problems()).toEqual([]);
});

describe.each([
  ['with records', true],
  ['without records', false],
])('in a store %s', (_, createsRecord) => {
  beforeEach(() => addBoth(createsRecord));

  test('a repair restores every link that a copy has dropped', async () => {
    const before = await links();
    await dropLinks();
    for (const problem of await problems()) await store.repair(problem);
    expect(await links()).toEqual(before);
    expect(await problems()).toEqual([]);
  });

  test('adding the builds again restores them too', async () => {
    const before = await links();
    await dropLinks();
    await addBoth(createsRecord);
    expect(await links()).toEqual(before);
  });

  test("after a copy that followed links, a repair leads gdb back to the build's own directory", async () => {
    await followLinks();
    const found = await problems();
    expect(found).toMatchObject([{ key: '.build-id/ab/00000000000002.debug', problem: 'incomplete' }]);
    expect(await store.repair(found[0])).toBe(true);
    expect(await problems()).toEqual([]);
  });
});

test('removing a build takes the copies that were made of its links', async () => {
  await addBoth(true);
  await followLinks();
  for (const { debug } of [SPLIT_1, SPLIT_2]) await store.remove(idOf(debug));
  expect(await files()).toEqual([]);
});

test('a repair does not replace a file that is no copy of the target', async () => {
  await addBoth(true);
  await followLinks();
  const [problem] = await problems();
  storage.set(problem.key, Buffer.from('something else'));
  expect(await store.repair(problem)).toBe(false);
});
