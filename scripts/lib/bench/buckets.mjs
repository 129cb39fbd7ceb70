// The jobs that need an S3 server: uploads beside rclone, and the number of requests in a small and a large bucket.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, request as send } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { takeOffline } from '../../../test/helpers/environment.cjs';
import { BUCKET, startS3Server } from '../s3-server.mjs';
import * as inputs from './inputs.mjs';
import { TOP } from './measure.mjs';

/** Runs `work` beside a new server, which gives back the memory that its objects took when it stops. */
export async function withS3(work) {
  takeOffline(process.env);
  const server = await startS3Server();
  try {
    Object.assign(process.env, server.env);
    return await work(server.env);
  } finally {
    await server.stop();
  }
}

const RCLONE = 'rclone -q --config /dev/null';
const REMOTE = `":s3,provider=Ceph,env_auth,no_check_bucket,endpoint='$AWS_ENDPOINT_URL':${BUCKET}/$(<prefix)"`;

const uploadJob = (name, input) => ({
  name: `store add ${name} to a bucket`,
  limit: 1.5,
  input,
  baseline: 'rclone',
  prepare: 'basename $PWD > prefix',
  check: `dbgtool store check s3://${BUCKET}/$(<prefix)`,
  commands: { dbgtool: `dbgtool store add s3://${BUCKET}/$(<prefix) $IN`, rclone: `${RCLONE} copy $IN ${REMOTE}` },
});

export const UPLOADS = [uploadJob('tree/', inputs.splitTree), uploadJob('big.so', inputs.splitBig)];

export const REQUESTS = [{ name: 'requests to a bucket', sizes: [100, 100_000] }];

/** Adds the builds numbered `from` up to `to`, each with one tiny object. */
async function fill(from, to) {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const { S3 } = await import('@aws-sdk/client-s3');
  const s3 = new S3({ requestChecksumCalculation: 'WHEN_REQUIRED' });
  const putRest = async () => {
    while (from < to) {
      const id = createHash('sha1').update(`${from++}`).digest('hex');
      await s3.putObject({ Bucket: BUCKET, Key: `buildid/${id}/debuginfo`, Body: id });
    }
  };
  await Promise.all(Array.from({ length: 16 }, putRest));
  s3.destroy();
}

/** Runs dbgtool with an empty cache, behind a proxy that counts its requests. */
async function countRequests(env, args) {
  let count = 0;
  const proxy = createServer((request, response) => {
    count++;
    const { method, url: path, headers } = request;
    const passBack = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request.pipe(send(env.AWS_ENDPOINT_URL, { method, path, headers }, passBack));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const XDG_CACHE_HOME = mkdtempSync(join(tmpdir(), 'dbgtool-bench-'));
  try {
    const AWS_ENDPOINT_URL = `http://127.0.0.1:${proxy.address().port}`;
    const options = { env: { ...env, AWS_ENDPOINT_URL, XDG_CACHE_HOME } };
    await promisify(execFile)(process.execPath, [join(TOP, 'bin/dbgtool'), ...args], options);
    return count;
  } finally {
    proxy.close();
    rmSync(XDG_CACHE_HOME, { recursive: true });
  }
}

/** Counts the requests for one build with a DWP file, as the bucket grows to each of `sizes` builds. */
export function measureRequests({ sizes }) {
  const [programs, store] = [join(inputs.newcomers(), 'new'), `s3://${BUCKET}`];
  return withS3(async (env) => {
    const counts = {};
    for (const [index, size] of sizes.entries()) {
      await fill(sizes[index - 1] ?? 0, size);
      const add = ['store', 'add', store, join(programs, `${index}/app`)];
      const find = ['find', readFileSync(join(programs, `${index}/id`), 'utf8').trim(), '--debug-dir', store];
      for (const [name, args] of Object.entries({ 'store add': add, 'store add again': add, find }))
        (counts[name] ??= []).push(await countRequests(env, args));
    }
    return { sizes, counts };
  });
}
