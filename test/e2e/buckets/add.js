import { storeAdd, storeCheck, storeList, storeRemove } from '../../../src/index';
import { buildApp, ID, it, TestBucket } from '../../helpers/bucket';
import { SPLIT_DWARF_BUILD } from '../../helpers/programs';

const WHOLE_SET = ['debuginfo', 'executable', 'record.json'].map((name) => `${ID}/${name}`);

describe('store add to a bucket', () => {
  let bucket, box, proxy;
  beforeEach(async () => ({ box, proxy } = bucket = await TestBucket.create()));
  const add = (options, file = 'app') => storeAdd({ store: bucket.url, files: [box.path(file)], ...options });
  const uploaded = () => proxy.matching(/^PUT/).map((line) => line.split('/').at(-1));
  const downloaded = () => proxy.matching(/^GET [^?]*$/).map((line) => line.split('/').at(-1));

  it('uploads the debug file first and the record last', async () => {
    buildApp(box);
    await add();
    expect(uploaded()).toEqual(['debuginfo', 'executable', 'record.json']);
    expect(bucket.download(`buildid/${ID}/debuginfo`)).toEqual(box.read('app.debug'));
  });

  it('lists only the directory of the build that it adds', async () => {
    buildApp(box);
    await add();
    const prefixes = proxy.matching(/list-type/).map((line) => /prefix=([^&]*)/.exec(line)[1]);
    expect(prefixes).toEqual(Array(2).fill(`${bucket.prefix}/buildid/${ID}/`));
  });

  it.each([
    ['a split program', 'gcc -g hello.c -o app\ndbgtool split app'],
    ['an unstripped program with .dwo files', SPLIT_DWARF_BUILD],
    ['a split program with a DWP file', `${SPLIT_DWARF_BUILD}\ndbgtool split app`],
  ])('transfers only the record when %s is added again', async (_, build) => {
    box.build(build);
    await add();
    proxy.log.length = 0;
    const { files } = await add();
    expect(new Set(files.map(({ status }) => status))).toEqual(new Set(['present']));
    expect({ up: uploaded(), down: downloaded() }).toEqual({ up: ['record.json'], down: ['record.json'] });
  });

  it('adds a binary and its debug file in one step when a directory has both', async () => {
    buildApp(box, 'bin');
    await add({}, 'bin');
    expect({ up: uploaded(), down: downloaded() }).toEqual({
      up: ['debuginfo', 'executable', 'record.json'],
      down: [],
    });
  });

  describe('a source file with .. in its path', () => {
    const addWithSource = () => {
      box.build(`
        mkdir build
        cd build
        gcc -g ../hello.c -Wl,--build-id=0x${ID} -o ../app
      `);
      return add({ sources: box.dir });
    };
    const sourceKeys = () => bucket.keys().filter((key) => key.includes('/source/'));
    const literalKey = () => `${ID}/source${box.dir}/build/../hello.c`;

    it('is stored under both spellings, and removed under both', async () => {
      await addWithSource();
      expect(sourceKeys()).toEqual([literalKey(), `${ID}/source${box.dir}/hello.c`]);
      await storeRemove({ store: bucket.url, buildIds: [ID] });
      expect(bucket.keys()).toEqual([]);
    });

    it('is checked and mended under the spelling that gdb asks for', async () => {
      await addWithSource();
      bucket.upload('crash.c', `buildid/${literalKey()}`);
      expect((await storeCheck({ store: bucket.url })).problems).toMatchObject([{ problem: 'corrupt' }]);
      await add({ sources: box.dir });
      expect(bucket.download(`buildid/${literalKey()}`)).toEqual(box.read('hello.c'));
    });

    it('keeps one spelling, with a warning, if the server refuses the other', async () => {
      proxy.on(/^PUT .*\/\.\.\//, (exchange) => exchange.fail(400, 'InvalidObjectName'));
      const { files } = await addWithSource();
      expect(files.flatMap(({ warnings }) => warnings)).toEqual([expect.stringContaining('takes no such key')]);
      expect(sourceKeys()).toHaveLength(1);
    });
  });

  it('uploads an alt file once for all the builds that share it', async () => {
    box.build(`
      mkdir bin
      for n in 1 2 3 4; do gcc -g hello.c -DFACTOR=$n -o bin/app$n; done
      dbgtool split bin --dwz --debug-dir dbg
    `);
    const { files } = await add({ debugDirs: [box.path('dbg')] }, 'bin');
    expect(uploaded().filter((name) => name === 'debuginfo')).toHaveLength(5);
    expect(files.map(({ status }) => status)).toEqual(Array(9).fill('added'));
  });

  it('only reads in a dry run', async () => {
    buildApp(box);
    expect((await add({ dryRun: true })).files).toMatchObject([{ status: 'added' }, { status: 'added' }]);
    expect(proxy.matching(/^(PUT|POST|DELETE)/)).toEqual([]);
  });

  it('mends an object that was overwritten', async () => {
    buildApp(box);
    await add();
    box.sh('sed s/answer/rewsna/ app.debug > damaged');
    bucket.upload('damaged', `buildid/${ID}/debuginfo`);
    expect((await storeCheck({ store: bucket.url })).problems).toMatchObject([{ problem: 'corrupt' }]);
    await add();
    expect(bucket.download(`buildid/${ID}/debuginfo`)).toEqual(box.read('app.debug'));
  });

  it('leaves out a source file whose path is too long for a key, with a warning', async () => {
    box.sh(`
      gcc -g hello.c -fdebug-prefix-map=$PWD=/${'long/'.repeat(210)}src -o app
    `);
    const { files } = await add({ sources: box.dir, prefixMap: [[`/${'long/'.repeat(210)}src`, box.dir]] });
    expect(files.flatMap(({ warnings }) => warnings)).toEqual([expect.stringMatching(/hello\.c.*1024 bytes/)]);
    expect((await storeCheck({ store: bucket.url })).ok).toBe(true);
  });

  it('sends a large file in parts, and reports its progress', async () => {
    buildApp(box, '.', { mebibytes: 9 });
    const reports = [];
    await add({ onProgress: ({ upload }) => upload && reports.push(upload) });
    expect(proxy.matching(/partNumber/)).toHaveLength(2);
    expect(bucket.download(`buildid/${ID}/debuginfo`).equals(box.read('app.debug'))).toBe(true);
    expect(reports[0].sent).toBeLessThan(box.stat('app.debug').size);
    expect(reports[0].total).toBe(box.stat('app.debug').size);
    expect(bucket.keys()).toEqual(WHOLE_SET);
  });

  it('draws a progress bar on a terminal', async () => {
    buildApp(box);
    box.write('slow.cjs', 'const { now } = Date; let ahead = 0; Date.now = () => now() + (ahead += 200);');
    const output = await bucket.sh(
      `script -qec 'node -r ./slow.cjs $(command -v dbgtool) store add $STORE app' /dev/null`,
      { TERM: 'xterm' },
    );
    expect(output).toMatch(/\[#{20}\] [\d.]+ KiB of [\d.]+ KiB/);
  });

  it('aborts an upload whose part is refused', async () => {
    buildApp(box, '.', { mebibytes: 9 });
    proxy.on(/partNumber=2/, (exchange) => exchange.fail(400, 'QuotaExceeded'));
    await expect(add()).rejects.toThrow('400 QuotaExceeded');
    expect([...bucket.keys(), ...bucket.unfinishedUploads()]).toEqual([]);
  });

  it('aborts an upload on SIGTERM, and dies of the signal', async () => {
    buildApp(box, '.', { mebibytes: 9 });
    const held = proxy.hold(/partNumber=2/);
    const job = bucket.try('exec dbgtool store add $STORE app');
    await held;
    expect(bucket.unfinishedUploads()).toHaveLength(1);
    job.child.kill('SIGTERM');
    expect(await job).toMatchObject({ signal: 'SIGTERM', stderr: '' });
    expect([...bucket.keys(), ...bucket.unfinishedUploads()]).toEqual([]);
  });

  it('aborts an upload when the caller aborts', async () => {
    buildApp(box, '.', { mebibytes: 9 });
    const controller = new AbortController();
    proxy.on(/partNumber=2/, () => controller.abort());
    await expect(add({ signal: controller.signal })).rejects.toMatchObject({ code: 'aborted' });
    expect(bucket.unfinishedUploads()).toEqual([]);
  });

  it('leaves an incomplete build when it is killed, which a second run finishes', async () => {
    buildApp(box);
    const held = proxy.hold(/^PUT .*executable/);
    const job = bucket.try('exec dbgtool store add $STORE app');
    await held;
    job.child.kill('SIGKILL');
    await job;
    expect((await storeCheck({ store: bucket.url })).problems).toMatchObject([{ problem: 'incomplete' }]);
    await add();
    expect(bucket.keys()).toEqual(WHOLE_SET);
    expect((await storeCheck({ store: bucket.url })).ok).toBe(true);
  });

  it.each([
    ['the server asks to slow down', /^PUT .*executable/, (exchange) => exchange.fail(503, 'SlowDown')],
    ['the answer to an upload is lost', /^PUT .*executable/, (exchange) => exchange.loseAnswer()],
    [
      'AWS reports a race with 409',
      /^PUT .*executable/,
      (exchange) => exchange.fail(409, 'ConditionalRequestConflict'),
    ],
    ['AWS reports a race with 404', /^PUT .*record/, (exchange) => exchange.fail(404, 'NoSuchKey')],
    ['the answer to taking the lock is lost', /^PUT .*\.lock/, (exchange) => exchange.loseAnswer()],
    ['the answer to completing an upload is lost', /^POST .*uploadId/, (exchange) => exchange.loseAnswer()],
  ])('gets through when %s', async (_, pattern, fault) => {
    buildApp(box, '.', { mebibytes: /lock|POST/.test(pattern.source) ? 9 : 0 });
    proxy.on(pattern, fault);
    await add();
    expect(proxy.matching(pattern).length).toBeGreaterThan(1);
    expect(bucket.keys()).toEqual(WHOLE_SET);
  });

  it('shows a bucket that was filled by copying a store, over several pages', async () => {
    box.build(`
      for n in 1 2 3; do gcc -g hello.c -DFACTOR=$n -o app$n; done
      dbgtool store add www app1 app2 app3 --layout debuginfod
    `);
    bucket.copy('www');
    // A page of 1,000 keys would take too long to fill, so the proxy ends each page after its first key.
    const cutPage = (exchange) =>
      exchange.pass((answer) => {
        const after = /continuation-token=([^&]*)/.exec(exchange.request.url)?.[1] ?? 0;
        const entries = answer.body.toString().match(/<Contents>.*?<\/Contents>/g) ?? [];
        const next =
          Number(after) + 1 < entries.length
            ? `<NextContinuationToken>${Number(after) + 1}</NextContinuationToken>`
            : '';
        answer.body = `<ListBucketResult><EncodingType>url</EncodingType>${entries[after] ?? ''}${next}</ListBucketResult>`;
        answer.headers = {};
      });
    proxy.on(/list-type/, cutPage, Infinity);
    const { entries } = await storeList({ store: bucket.url });
    expect(entries.map(({ buildId }) => buildId)).toEqual(
      ['app1', 'app2', 'app3'].map((name) => box.buildId(name)).sort(),
    );
    expect(proxy.matching(/continuation-token/)).toHaveLength(8);
  });
});
