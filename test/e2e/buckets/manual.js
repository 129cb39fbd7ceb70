// Runs the commands of docs/buckets.md as they stand there, as users who have only the permissions on that page.
import { readFileSync } from 'node:fs';
import { find, storeAdd, storeCheck, storeRemove } from '../../../src/index';
import { buildApp, ID, it, s3Server, TestBucket } from '../../helpers/bucket';
import { gdb16, TOP } from '../../helpers/tools';

const PAGE = readFileSync(`${TOP}/docs/buckets.md`, 'utf8');
const blocksOf = (language) =>
  Array.from(PAGE.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms')), ([, text]) => text);
const [CI_JOB, WITH_CREDENTIALS, WITH_PLAIN_GDB] = blocksOf('sh');
const [WRITER_POLICY, READER_POLICY] = blocksOf('json').map((text) => JSON.parse(text).Statement);

const grant = (statements, Principal) => statements.map((statement) => ({ ...statement, Principal }));
const user = (name) => ({ AWS: [`arn:aws:iam:::user/${name}`] });

describe('the manual on buckets', () => {
  let bucket, box, users;
  const as = (name) => ({ ...users[name], AWS_ENDPOINT_URL: bucket.proxy.url });
  beforeEach(async () => {
    ({ box } = bucket = await TestBucket.create('myapp'));
    const { addUser } = await s3Server();
    users ??= { writer: await addUser('writer'), reader: await addUser('reader') };
    bucket.allow([...grant(WRITER_POLICY, user('writer')), ...grant(READER_POLICY, user('reader'))]);
  });

  /** The build is out of its source tree, so the path of its source has `..` in it. */
  async function runCiJob() {
    box.sh(`
      mkdir -p src build stage/bin
      mv hello.c 'src/hello world+.c'
      cd build
      gcc -g '../src/hello world+.c' -o ../stage/bin/app
    `);
    await bucket.sh(CI_JOB, as('writer'));
    box.sh('rm -r src build dbg');
  }
  const withGdb = (executable, script) =>
    `gdb() { command ${executable} -nx -batch -ex 'ptype struct point' -ex 'list compute' "$@" 2>&1 || true; }\n${script}`;

  it('leads from a CI job to gdb with the plug-in', async () => {
    await runCiJob();
    expect(await bucket.sh(withGdb(gdb16(), WITH_CREDENTIALS), as('reader'))).toMatch(/struct point \{\s+int x;/);
  });

  it('leads from a CI job to types and sources in plain gdb, old and new', async () => {
    await runCiJob();
    bucket.allow(grant(READER_POLICY, '*'));
    const script = WITH_PLAIN_GDB.replace('https://symbols.s3.amazonaws.com/', `${bucket.proxy.url}/symbols/`);
    expect(script).not.toContain('amazonaws');
    for (const [index, executable] of ['gdb', gdb16()].entries()) {
      const output = await bucket.sh(withGdb(executable, script), { DEBUGINFOD_CACHE_PATH: box.path(`cache${index}`) });
      expect(output).toMatch(/struct point \{\s+int x;/);
      expect(output).toMatch(/^\d+\t.*int answer/m);
    }
  });

  it('gives a writer enough to upload in parts, check and remove', async () => {
    buildApp(box, '.', { mebibytes: 9 });
    Object.assign(process.env, as('writer'));
    await storeAdd({ store: bucket.url, files: [box.path('app')] });
    expect(await storeCheck({ store: bucket.url, quick: true })).toMatchObject({ ok: true });
    await storeRemove({ store: bucket.url, buildIds: [ID] });
    expect(bucket.keys().filter((key) => key.startsWith(ID))).toEqual([]);
  });

  it('is right that a missing build is an error for a reader who may not list', async () => {
    Object.assign(process.env, as('reader'));
    await expect(find({ target: 'feedfacefeedface', debugDirs: [bucket.url] })).rejects.toThrow(
      'without s3:ListBucket, S3 answers 403 for a key that does not exist',
    );
  });

  it('does not let a reader add', async () => {
    Object.assign(process.env, as('reader'));
    await expect(storeAdd({ store: bucket.url, files: [box.path('sample')] })).rejects.toThrow(
      'access denied; this takes s3:ListBucket',
    );
  });
});
