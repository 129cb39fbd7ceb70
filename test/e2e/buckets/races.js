// Each test holds one job at a chosen request, and lets another job run meanwhile.
import { storeAdd, storeCheck, storeList, storePrune, storeRemove } from '../../../src/index';
import { buildApp, ID, it, TestBucket } from '../../helpers/bucket';

const WHOLE_SET = ['debuginfo', 'executable', 'record.json'].map((name) => `${ID}/${name}`);

describe('several writers in a bucket', () => {
  let bucket, box, proxy;
  beforeEach(async () => ({ box, proxy } = bucket = await TestBucket.create()));
  const add = (file = 'app') => storeAdd({ store: bucket.url, files: [box.path(file)] });
  const prune = () => storePrune({ store: bucket.url, olderThan: '0s' });
  const failureOf = (job) =>
    job.then(
      () => undefined,
      (error) => error.code,
    );
  const buildRivals = (mebibytes) => {
    buildApp(box, 'a', { mebibytes });
    buildApp(box, 'b', { mebibytes, flags: '-O2' });
  };
  const expectSetOf = (directory) => {
    expect(bucket.keys()).toEqual(WHOLE_SET);
    expect(bucket.download(`buildid/${ID}/debuginfo`).equals(box.read(`${directory}/app.debug`))).toBe(true);
    expect(bucket.download(`buildid/${ID}/executable`).equals(box.read(`${directory}/app`))).toBe(true);
  };

  it.each([
    ['in one request', 0, /^PUT .*debuginfo/],
    ['in parts', 9, /^PUT .*\.lock/],
  ])('refuses the slower of two programs with one id, whose debug files go %s', async (_, mebibytes, lastStep) => {
    buildRivals(mebibytes);
    const held = proxy.hold(lastStep);
    const slower = failureOf(add('a/app'));
    const exchange = await held;
    await add('b/app');
    await exchange.pass();
    expect(await slower).toBe('conflict');
    expectSetOf('b');
    expect(bucket.unfinishedUploads()).toEqual([]);
  });

  it('takes back a debug file when the binary of another program has got there first', async () => {
    buildRivals(0);
    box.sh('rm b/app.debug');
    const held = proxy.hold(/^PUT .*debuginfo/);
    const slower = failureOf(add('a/app'));
    const exchange = await held;
    await add('b/app');
    await exchange.pass();
    expect(await slower).toBe('conflict');
    expect(bucket.keys()).toEqual([`${ID}/executable`, `${ID}/record.json`]);
  });

  it('accepts both of two jobs that add the same build', async () => {
    buildApp(box);
    const held = proxy.hold(/^PUT .*debuginfo/);
    const slower = add();
    const exchange = await held;
    await add();
    await exchange.pass();
    await slower;
    expectSetOf('.');
  });

  it('keeps a build that is renewed after prune has chosen it', async () => {
    buildApp(box);
    await add();
    const held = proxy.hold(/^PUT .*\.lock/);
    const pruning = prune();
    const exchange = await held;
    await add();
    await exchange.pass();
    expect((await pruning).removed).toEqual([]);
    expectSetOf('.');
  });

  it('adds a build again that is renewed while prune removes it', async () => {
    buildApp(box);
    await add();
    const held = proxy.hold(/^DELETE/);
    const pruning = prune();
    const exchange = await held;
    const waiting = proxy.hold(/^HEAD .*\.lock/);
    const adding = add();
    await Promise.race([adding, waiting.then((poll) => poll.pass())]);
    await exchange.pass();
    await Promise.all([pruning, adding]);
    expectSetOf('.');
  });

  it('adds a build again that prune has removed before its record was written', async () => {
    buildApp(box);
    const held = proxy.hold(/^PUT .*record/);
    const adding = add();
    const exchange = await held;
    await prune();
    await exchange.pass();
    await adding;
    expectSetOf('.');
  });

  it("does not list a killed job's lock, and ignores it once it has expired by the server's clock", async () => {
    buildApp(box);
    bucket.upload('hello.c', `buildid/${ID}/.lock`);
    expect((await storeList({ store: bucket.url })).entries).toEqual([]);
    const later = ({ headers }) => (headers.date = new Date(Date.now() + 62_000).toUTCString());
    proxy.on(/./, (exchange) => exchange.pass(later), Infinity);
    await add();
    await storeRemove({ store: bucket.url, buildIds: [ID] });
    expect(bucket.keys()).toEqual([]);
  });

  it('renews its lock during a slow removal', async () => {
    buildApp(box);
    await add();
    const { now } = Date;
    const clock = jest.spyOn(Date, 'now');
    proxy.on(/^DELETE/, (exchange) => exchange.pass(() => clock.mockImplementation(() => now() + 15_000)));
    await prune().finally(() => clock.mockRestore());
    expect(proxy.matching(/^PUT .*\.lock/)).toHaveLength(2);
    expect(bucket.keys()).toEqual([]);
  });

  it('releases its lock when a removal fails, and a second run finishes it', async () => {
    buildApp(box);
    await add();
    proxy.on(/^DELETE .*debuginfo/, (exchange) => exchange.fail(403, 'AccessDenied'));
    await expect(prune()).rejects.toThrow('s3:DeleteObject');
    expect(bucket.keys()).toEqual([`${ID}/debuginfo`, `${ID}/record.json`]);
    expect((await storeCheck({ store: bucket.url })).ok).toBe(false);
    await prune();
    expect(bucket.keys()).toEqual([]);
  });
});
