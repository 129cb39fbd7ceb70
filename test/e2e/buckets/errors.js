import { find, split, storeAdd, storeList, verify } from '../../../src/index';
import { buildApp, ID, it, TestBucket } from '../../helpers/bucket';

describe('errors about buckets', () => {
  let bucket, box, proxy;
  beforeEach(async () => ({ box, proxy } = bucket = await TestBucket.create()));
  const lookUp = (store = bucket.url) => find({ target: ID, debugDirs: [store] });
  const failAll = (...error) => proxy.on(/./, (exchange) => exchange.fail(...error), Infinity);

  it('a missing bucket is an error, and no miss', async () => {
    await expect(lookUp('s3://no-such-bucket')).rejects.toThrow('there is no such bucket');
    await expect(storeList({ store: 's3://no-such-bucket' })).rejects.toThrow('there is no such bucket');
  });

  it.each([
    ['AWS_SECRET_ACCESS_KEY', 'wrong', 'the secret key is probably wrong'],
    ['AWS_ACCESS_KEY_ID', 'stranger', 'does not know the access key'],
    ['AWS_ENDPOINT_URL', 'http://127.0.0.1:1', 'ECONNREFUSED 127.0.0.1:1'],
  ])('a wrong %s is named as the cause', async (name, value, cause) => {
    process.env[name] = value;
    await expect(lookUp()).rejects.toMatchObject({ code: 'network', message: expect.stringContaining(cause) });
  });

  it.each([
    ['AWS_REGION', 'set AWS_REGION'],
    ['AWS_ACCESS_KEY_ID', 'found no usable AWS credentials'],
  ])('a missing %s is named as the cause', async (name, cause) => {
    delete process.env[name];
    await expect(lookUp()).rejects.toThrow(cause);
  });

  it.each([
    [301, 'PermanentRedirect'],
    [400, 'AuthorizationHeaderMalformed'],
  ])('a %i for a wrong region names the right one', async (status, code) => {
    failAll(status, code, { headers: { 'x-amz-bucket-region': 'eu-west-1' } });
    await expect(lookUp()).rejects.toThrow('set AWS_REGION to eu-west-1');
  });

  it('a server that keeps failing is given up on', async () => {
    failAll(500, 'InternalError');
    await expect(lookUp()).rejects.toThrow('500 InternalError, after 3 tries');
  });

  it('a refusal fails a command that goes on without the module', async () => {
    failAll(403, 'AccessDenied');
    box.write('crash.log', `#0 0x1140 (/nowhere/app+0x1140) (BuildId: ${ID})\n`);
    const { status, stderr } = await bucket.try('dbgtool symbolize --debug-dir $STORE < crash.log');
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining('access denied') });
  });

  it('a refusal is reported once for each file of a batch', async () => {
    failAll(403, 'AccessDenied');
    box.sh(`
      gcc hello.c -s -o a
      gcc hello.c -s -DFACTOR=5 -o b
    `);
    const error = await verify({ files: [box.path('a'), box.path('b')], debugDirs: [bucket.url] }).catch(
      (thrown) => thrown,
    );
    expect(error.errors).toHaveLength(2);
  });

  it('no secret reaches the output, even if the server quotes it', async () => {
    failAll(400, 'InvalidArgument', { message: `bad token hush-hush for ${bucket.env.AWS_SECRET_ACCESS_KEY}` });
    const { status, stdout, stderr } = await bucket.try('dbgtool store list --json $STORE', {
      AWS_SESSION_TOKEN: 'hush-hush',
    });
    expect({ status, stderr }).toEqual({
      status: 2,
      stderr: expect.stringMatching(/^[^\n]*bad token \*\*\* for \*\*\*\n$/),
    });
    expect(stdout).toContain('bad token *** for ***');
  });

  it.each([
    ['gs://symbols', 'gs:// is not supported'],
    ['https://user:hush@127.0.0.1:1', 'https:// is not supported'],
    ['s3://user:hush@symbols/x', 'a bucket is named as s3://BUCKET/PREFIX'],
    ['s3://', 'a bucket is named as s3://BUCKET/PREFIX'],
    ['s3://symbols/a/../b', 'cannot hold "." or ".."'],
  ])('%s is refused as a store and as a debug directory', async (store, reason) => {
    for (const use of [() => storeAdd({ store, files: [box.path('sample')] }), () => lookUp(store)]) {
      const error = await use().catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'usage', message: expect.stringContaining(reason) });
      expect(error.message).not.toContain('hush');
    }
  });

  it.each(['debugDir', 'debugFile', 'output'])('split refuses a bucket as its %s', async (option) => {
    await expect(split({ files: [box.path('sample')], [option]: bucket.url })).rejects.toThrow('cannot write to s3://');
  });

  it('a bucket is refused without the SDK, and a directory still works', async () => {
    buildApp(box);
    const env = box.withoutOptionalPackages();
    expect(await bucket.try('dbgtool store add $STORE app', env)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('the optional package @aws-sdk/client-s3'),
    });
    await bucket.sh('dbgtool store add local app', env);
  });
});
