import { chmodSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { find, storeAdd, verify } from '../../../src/index';
import { buildApp, ID, it, TestBucket } from '../../helpers/bucket';
import { gdb } from '../../helpers/debuggers';
import { SPLIT_DWARF_BUILD } from '../../helpers/programs';
import { gdb16, TOP } from '../../helpers/tools';

const POINT = /struct point \{\s+int x;/;

describe('a bucket as a debug directory', () => {
  let bucket, box, proxy;
  beforeEach(async () => ({ box, proxy } = bucket = await TestBucket.create()));
  const lookUp = (options) => find({ target: ID, debugDirs: [bucket.url], ...options });
  const downloaded = () => proxy.matching(/^GET [^?]*$/).map((line) => line.split('/').at(-1));
  const add = async (file = 'app', options = {}) => {
    await storeAdd({ store: bucket.url, files: [box.path(file)], ...options });
    proxy.log.length = 0;
  };
  const addApp = () => {
    buildApp(box);
    return add();
  };
  const addSplitDwarf = async () => {
    box.build(`${SPLIT_DWARF_BUILD}\ndbgtool split app\nrm *.dwo`);
    await add();
    box.sh('rm app.*');
  };
  /** gdb runs while this process waits, so it goes past the proxy. */
  const withPlugIn = (env) => {
    Object.assign(box.env, bucket.ownerEnv, env);
    return { executable: gdb16(), settings: [`source ${TOP}/gdb/dbgtool.py`, `set dbgtool-stores none:${bucket.url}`] };
  };

  it('downloads only the debug file for find', async () => {
    await addSplitDwarf();
    const { path } = await lookUp({ target: box.path('app') });
    expect(path).toContain(box.path('.cache/dbgtool/'));
    expect(downloaded()).toEqual(['record.json', 'debuginfo']);
  });

  it('downloads the DWP file for a command that reads split units', async () => {
    await addSplitDwarf();
    expect(await verify({ files: [box.path('app')], debugDirs: [bucket.url] })).toMatchObject({ ok: true });
    expect(downloaded()).toEqual(['record.json', 'debuginfo', 'dwp']);
  });

  it('supplies the DWP file for a debug file that is on disk', async () => {
    box.build(`${SPLIT_DWARF_BUILD}\ndbgtool split app\nrm *.dwo`);
    await add();
    await bucket.sh(`
      rm app*.dwp
      dbgtool pack app --debug-dir $STORE -o debug.tar
    `);
    expect(downloaded()).toEqual(['record.json', 'dwp']);
  });

  it('supplies .dwo files that no DWP file can hold', async () => {
    box.build(`
      g++ -gdwarf-4 -gsplit-dwarf -c main.cc
      g++ -gdwarf-5 -gsplit-dwarf -c shapes.cc
      g++ main.o shapes.o -o app
    `);
    await add();
    box.sh(`
      strip app
      rm *.dwo
    `);
    expect(await verify({ files: [box.path('app')], debugDirs: [bucket.url] })).toMatchObject({ ok: true });
    expect(downloaded()).toEqual(['record.json', 'debuginfo', 'main.dwo', 'shapes.dwo']);
  });

  it('is not asked for a file that is on disk', async () => {
    await addApp();
    expect((await lookUp({ target: box.path('app') })).path).toBe(box.path('app.debug'));
    expect(proxy.log).toEqual([]);
  });

  it('reads only the record once the cache has the file', async () => {
    await addApp();
    const { path } = await lookUp();
    proxy.log.length = 0;
    expect((await lookUp()).path).toBe(path);
    expect(proxy.log).toEqual([expect.stringMatching(/^GET .*record\.json$/)]);
  });

  it('downloads a file again that was changed in the cache', async () => {
    await addApp();
    const { path } = await lookUp();
    chmodSync(path, 0o600);
    box.patch(path, (bytes) => bytes.write('rewsna', bytes.indexOf('answer')));
    expect(box.read((await lookUp()).path)).toEqual(box.read('app.debug'));
  });

  it('drops a build from the cache that has not been used for a week', async () => {
    await addApp();
    const { path } = await lookUp();
    utimesSync(dirname(path), 0, 0);
    await add('sample');
    await lookUp({ target: box.buildId('sample') });
    expect(box.exists(path)).toBe(false);
  });

  it('names the key that it tried in a miss', async () => {
    const { path, candidates } = await lookUp();
    expect({ path, candidates }).toMatchObject({
      path: null,
      candidates: [{ path: `${bucket.url}/buildid/${ID}/debuginfo`, cause: 'absent' }],
    });
  });

  it('resumes a download that breaks off', async () => {
    await addApp();
    proxy.on(/^GET .*debuginfo/, (exchange) => exchange.cutAnswer(), 2);
    expect(box.read((await lookUp()).path)).toEqual(box.read('app.debug'));
  });

  it('refuses a file that differs from its record, and caches nothing', async () => {
    await addApp();
    box.sh('sed s/answer/rewsna/ app.debug > damaged');
    bucket.upload('damaged', `buildid/${ID}/debuginfo`);
    await expect(lookUp()).rejects.toThrow('its SHA-256 is not the one in its record');
    expect(box.filesIn('.cache')).toEqual([]);
  });

  it('refuses a file without a record that has another build-id', async () => {
    bucket.upload('sample', `buildid/${ID}/debuginfo`);
    await expect(lookUp()).rejects.toThrow(`its build-id is ${box.buildId('sample')}`);
  });

  it('reads a copy of a store in the build-id layout', async () => {
    buildApp(box);
    await storeAdd({ store: box.path('local'), files: [box.path('app')] });
    bucket.copy('local');
    expect(box.read((await lookUp()).path)).toEqual(box.read('app.debug'));
  });

  it("gives gdb's plug-in a DWP file", async () => {
    await addSplitDwarf();
    expect(gdb(box, 'app', ['ptype point'], withPlugIn())).toMatch(POINT);
  });

  it("gives gdb's plug-in an alt file", async () => {
    box.sh(`
      mkdir bin
      gcc -g hello.c -o bin/app
      gcc -g hello.c -DGREETING='"b"' -o bin/other
      dbgtool split bin --dwz --debug-dir dbg
    `);
    await add('bin', { debugDirs: [box.path('dbg')] });
    box.sh('rm -r dbg');
    expect(gdb(box, 'bin/app', ['ptype struct point'], withPlugIn())).toMatch(POINT);
  });

  it("has gdb's plug-in show a refusal", async () => {
    buildApp(box);
    box.sh('rm app.debug');
    expect(gdb(box, 'app', [], withPlugIn({ AWS_SECRET_ACCESS_KEY: 'wrong' }))).toContain(
      'the secret key is probably wrong',
    );
  });
});
