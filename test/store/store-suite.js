// The rules of `Store`, which hold on every storage. `storeSuite` is called once for each.
import { createHash } from 'node:crypto';
import { BufferSource } from '../../src/io/source';
import { entryKey, recordKey, sourceKey } from '../../src/store/layout';
import { Store } from '../../src/store/store';
import { APP, bytesOf, elf, idOf, setOf, SPLIT_1, SPLIT_2, TOOL, usingAlt, withDamaged } from './builds';

/** `makeStorage` gives an empty storage for each test. */
export function storeSuite(makeStorage, layout) {
  let storage, store;
  beforeEach(async () => {
    storage = await makeStorage();
    store = new Store(storage, layout);
  });

  const keyOf = ({ debug }, kind) =>
    kind === 'record' ? recordKey(layout, idOf(debug)) : entryKey(layout, idOf(debug), kind);
  const add = (build, options = { createsRecord: true }, names = undefined) =>
    store.add(idOf(build.debug ?? build.binary), setOf(build, names), options);
  const addWithoutRecord = async (build) => {
    await add(build);
    await write(keyOf(build, 'record'), undefined);
  };
  const read = async (key) => storage.peek(await storage.stat(key), (source) => source.read(0, source.size));
  const keys = async () => {
    const all = [];
    for await (const { key } of storage.list(layout === 'build-id' ? '.build-id' : 'buildid')) all.push(key);
    return all.sort();
  };
  /** Changes a key past the store, as another program would. */
  const write = (key, bytes) =>
    storage.change(async (change) => {
      const existing = await change.stat(key);
      const file = bytes && { content: new BufferSource(key, bytes), kind: 'source', id: idOf(APP.debug), origin: key };
      await (file ? change.put(key, file, existing) : change.remove(existing));
      return { warnings: [] };
    });
  const problems = async (options) => {
    const results = await Promise.all((await store.list()).sets.map((set) => store.check(set, options)));
    return results.flatMap((result) => result.problems);
  };
  const problemsInShort = async (options) => (await problems(options)).map(({ key, problem }) => `${problem} ${key}`);

  describe('add', () => {
    test('stores each part under its key, and records its size and checksum', async () => {
      await add(SPLIT_1);
      const parts = {
        debuginfo: bytesOf(SPLIT_1.debug),
        executable: bytesOf(SPLIT_1.binary),
        dwp: bytesOf({ source: SPLIT_1.dwp }),
      };
      const record = JSON.parse(await read(keyOf(SPLIT_1, 'record')));
      for (const [kind, bytes] of Object.entries(parts)) {
        const [path, sha256] = [keyOf(SPLIT_1, kind), createHash('sha256').update(bytes).digest('hex')];
        expect(await read(path)).toEqual(bytes);
        expect(record.files).toContainEqual({ path, kind, size: bytes.length, sha256 });
      }
      expect(record).toMatchObject({ version: 1, names: ['app'], altId: null, hasSplitUnits: true });
      expect(await problems()).toEqual([]);
    });

    test('writes no record unless it is asked to', async () => {
      await add(APP, {});
      expect(await keys()).toEqual([keyOf(APP, 'executable'), keyOf(APP, 'debuginfo')].sort());
    });

    test('of the same set again writes only the record, with the same bytes', async () => {
      await add(SPLIT_1);
      const [before, debugBefore] = [
        await read(keyOf(SPLIT_1, 'record')),
        await storage.stat(keyOf(SPLIT_1, 'debuginfo')),
      ];
      const { debug, binary, dwp } = await add(SPLIT_1);
      expect([debug.isKept, binary.isKept, dwp.isKept]).toEqual([true, true, true]);
      expect(await read(keyOf(SPLIT_1, 'record'))).toEqual(before);
      expect(await storage.stat(keyOf(SPLIT_1, 'debuginfo'))).toEqual(debugBefore);
    });

    test('gives the same record whether the parts come together or apart', async () => {
      await add(APP);
      const together = await read(keyOf(APP, 'record'));
      await store.remove(idOf(APP.debug));
      await add({ binary: APP.binary });
      await add({ debug: APP.debug });
      expect(await read(keyOf(APP, 'record'))).toEqual(together);
    });

    test('collects the names of a program', async () => {
      await add(APP, undefined, ['server']);
      await add(APP, undefined, ['daemon', 'executable']);
      expect((await store.get(idOf(APP.debug)))[0].record.names).toEqual(['daemon', 'server']);
    });

    test.each([
      ['binary', { binary: APP.binary }],
      ['debug file', { debug: APP.debug }],
    ])('refuses another program under the id of a stored %s, and writes nothing', async (_, stored) => {
      await add(stored);
      const before = await keys();
      await expect(add({ binary: APP.other })).rejects.toMatchObject({ code: 'conflict' });
      expect(await keys()).toEqual(before);
    });

    test('refuses other DWARF for the same code', async () => {
      await add(APP);
      const other = elf('other.debug', withDamaged(APP.debug, '.debug_line', 1));
      await expect(add({ debug: other })).rejects.toMatchObject({ code: 'conflict' });
      expect(await read(keyOf(APP, 'debuginfo'))).toEqual(bytesOf(APP.debug));
    });

    test('lets exactly one of two programs that race for an id have it', async () => {
      const results = await Promise.allSettled([add({ binary: APP.binary }), add({ binary: APP.other })]);
      const winners = [APP.binary, APP.other].filter((_, index) => results[index].status === 'fulfilled');
      expect(winners.map(bytesOf)).toEqual([await read(keyOf(APP, 'executable'))]);
    });

    test('stores an alt file under its own id, and records who needs it', async () => {
      await add({ debug: await usingAlt(APP.debug, TOOL.debug), alt: TOOL.debug });
      const [set] = await store.get(idOf(APP.debug));
      expect(set.record.altId).toBe(idOf(TOOL.debug).hex);
      expect(await read(keyOf(TOOL, 'debuginfo'))).toEqual(bytesOf(TOOL.debug));
    });

    test('leaves a build alone whose record is of a later version', async () => {
      await add(APP);
      await write(keyOf(APP, 'record'), Buffer.from('{"format": "dbgtool-store-record", "version": 2}'));
      await expect(add(APP)).rejects.toMatchObject({
        code: 'unsupported',
        message: expect.stringContaining('version 2'),
      });
    });
  });

  const DAMAGE = [
    ['zeroed DWARF', 'debuginfo', () => withDamaged(SPLIT_1.debug, '.debug_line')],
    ['a zeroed build-id', 'debuginfo', () => withDamaged(SPLIT_1.debug, '.note.gnu.build-id')],
    ['a debug file that is cut off', 'debuginfo', () => bytesOf(SPLIT_1.debug).subarray(0, 500)],
    ['a debug file that is all zeros', 'debuginfo', () => bytesOf(SPLIT_1.debug).fill(0)],
    ['zeroed code', 'executable', () => withDamaged(SPLIT_1.binary, '.text')],
    ['a zeroed DWP file', 'dwp', () => withDamaged(elf('dwp', bytesOf({ source: SPLIT_1.dwp })), '.debug_str.dwo')],
  ];

  describe('check', () => {
    test.each(DAMAGE)('finds %s, and adding the build again mends it', async (_, kind, damaged) => {
      await add(SPLIT_1);
      const good = await read(keyOf(SPLIT_1, kind));
      await write(keyOf(SPLIT_1, kind), damaged());
      expect(await problemsInShort()).toEqual([`corrupt ${keyOf(SPLIT_1, kind)}`]);
      expect((await add(SPLIT_1)).warnings).toEqual([expect.stringContaining('was damaged, and is mended')]);
      expect(await read(keyOf(SPLIT_1, kind))).toEqual(good);
      expect(await problems()).toEqual([]);
    });

    test("finds zeroed DWARF without a record, by the binary's debuglink, and adding the build again mends it", async () => {
      await addWithoutRecord(TOOL);
      await write(keyOf(TOOL, 'debuginfo'), withDamaged(TOOL.debug, '.debug_line'));
      expect(await problemsInShort()).toContain(`corrupt ${keyOf(TOOL, 'debuginfo')}`);
      await add(TOOL);
      expect(await read(keyOf(TOOL, 'debuginfo'))).toEqual(bytesOf(TOOL.debug));
    });

    test('cannot see a zeroed DWP file without a record, but adding the build again mends it', async () => {
      await addWithoutRecord(SPLIT_1);
      const good = await read(keyOf(SPLIT_1, 'dwp'));
      await write(keyOf(SPLIT_1, 'dwp'), withDamaged(elf('dwp', good), '.debug_str.dwo', 0x41));
      await add(SPLIT_1);
      expect(await read(keyOf(SPLIT_1, 'dwp'))).toEqual(good);
    });

    test('still finds damage after another part of the build was added', async () => {
      await add({ debug: APP.debug });
      await write(keyOf(APP, 'debuginfo'), withDamaged(APP.debug, '.debug_line'));
      await add({ binary: APP.binary });
      expect(await problemsInShort()).toEqual([`corrupt ${keyOf(APP, 'debuginfo')}`]);
    });

    test('when quick, sees a wrong size but not a wrong byte', async () => {
      await add(APP);
      await write(keyOf(APP, 'debuginfo'), withDamaged(APP.debug, '.debug_line'));
      await write(keyOf(APP, 'executable'), Buffer.concat([bytesOf(APP.binary), Buffer.alloc(1)]));
      expect(await problemsInShort({ quick: true })).toEqual([`corrupt ${keyOf(APP, 'executable')}`]);
    });

    test.each(['debuginfo', 'executable'])('finds that the recorded %s is gone', async (kind) => {
      await add(APP);
      await write(keyOf(APP, kind), undefined);
      expect(await problemsInShort()).toEqual([`incomplete ${keyOf(APP, kind)}`]);
    });

    test('finds that an alt file is gone', async () => {
      await add({ debug: await usingAlt(APP.debug, TOOL.debug), alt: TOOL.debug });
      await store.remove(idOf(TOOL.debug));
      expect(await problemsInShort()).toEqual([`incomplete ${keyOf(APP, 'debuginfo')}`]);
    });

    test('finds that a debug file has lost its alt file, and adding one that needs none mends it', async () => {
      await add({ debug: await usingAlt(TOOL.debug, APP.debug), alt: APP.debug });
      await store.remove(idOf(APP.debug));
      await add({ debug: TOOL.debug });
      expect(await problems()).toEqual([]);
    });

    test('finds a damaged record, which a repair replaces', async () => {
      await add(APP);
      await write(keyOf(APP, 'record'), Buffer.from('{"format": "dbgt'));
      const [problem] = await problems();
      expect(problem).toMatchObject({ key: keyOf(APP, 'record'), problem: 'corrupt' });
      expect(await store.repair(problem)).toBe(true);
      expect(await problems()).toEqual([]);
    });
  });

  describe('remove', () => {
    test('takes all of one build, and nothing of another with the same name', async () => {
      await add(SPLIT_1);
      const first = await keys();
      await add(SPLIT_2);
      await store.remove(idOf(SPLIT_2.debug));
      expect(await keys()).toEqual(first);
      await store.remove(idOf(SPLIT_1.debug));
      expect(await keys()).toEqual([]);
    });

    test('takes the record last', async () => {
      await add(SPLIT_1);
      expect((await store.remove(idOf(SPLIT_1.debug))).at(-1).key).toBe(keyOf(SPLIT_1, 'record'));
    });

    test('finishes a removal that was cut short', async () => {
      await add(APP);
      for (const kind of ['debuginfo', 'executable']) await write(keyOf(APP, kind), undefined);
      await store.remove(idOf(APP.debug), (await store.list()).sets);
      expect(await keys()).toEqual([]);
    });

    test.each([
      ['with a record', add],
      ['without a record', addWithoutRecord],
    ])('keeps a build %s that was added again since it was listed', async (_, addFirst) => {
      await addFirst(APP);
      const { sets } = await store.list();
      await add(APP, undefined, ['app', 'again']);
      expect(await store.remove(idOf(APP.debug), sets)).toEqual([]);
      expect(await problems()).toEqual([]);
    });
  });

  if (layout !== 'debuginfod') return;
  describe('a source file', () => {
    const withSource = (text) => ({
      ...APP,
      sources: [{ path: '/src/app.c', source: new BufferSource('app.c', Buffer.from(text)) }],
    });
    const key = sourceKey(idOf(APP.debug), '/src/app.c');

    test('is never replaced by other text', async () => {
      await add(withSource('first'));
      expect((await add(withSource('second'))).sources).toMatchObject([{ isRefused: true }]);
      expect(String(await read(key))).toBe('first');
    });

    test('is checked against the record, and mended', async () => {
      await add(withSource('first'));
      await write(key, Buffer.from('FIRST'));
      expect(await problemsInShort()).toEqual([`corrupt ${key}`]);
      await add(withSource('first'));
      expect(String(await read(key))).toBe('first');
    });
  });
}
