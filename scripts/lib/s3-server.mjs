// A real S3 server for the tests and the benchmark: Ceph's gateway, over one monitor and one in-memory disk, on
// loopback.
import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { OFFLINE } from '../../test/helpers/environment.cjs';

export const BUCKET = 'symbols';

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function configuration(home, clusterId, monitorPort, gatewayPort) {
  const settings = {
    fsid: clusterId,
    // Nothing listens outside loopback, and nothing is written outside `home`.
    ...{ mon_host: `v2:127.0.0.1:${monitorPort}`, public_addr: '127.0.0.1', cluster_addr: '127.0.0.1' },
    ...{ ms_bind_msgr1: false, rgw_frontends: `beast endpoint=127.0.0.1:${gatewayPort} tcp_nodelay=1` },
    ...{ run_dir: home, rgw_data: home, crash_dir: home, mon_data: `${home}/monitor`, osd_data: `${home}/disk` },
    ...{ admin_socket: '', log_file: `${home}/log`, mon_cluster_log_to_file: false },
    // The daemons trust each other. The gateway still checks the signature of each S3 request.
    ...Object.fromEntries(['cluster', 'service', 'client'].map((side) => [`auth_${side}_required`, 'none'])),
    ms_mon_client_mode: 'crc',
    // One copy of each object is kept, in memory.
    ...{ osd_objectstore: 'memstore', memstore_device_bytes: 16 * 2 ** 30, osd_crush_chooseleaf_type: 0 },
    ...{ osd_pool_default_size: 1, osd_pool_default_pg_num: 1, osd_pool_default_pgp_num: 1 },
    ...{ osd_pool_default_pg_autoscale_mode: 'off', osd_class_update_on_start: false, mon_data_avail_crit: 0 },
    // These shorten the start, and leave out work that a server of a few minutes does not need.
    ...{ paxos_propose_interval: 0.01, paxos_min_wait: 0.005, rgw_thread_pool_size: 48 },
    ...{ rgw_enable_lc_threads: false, rgw_dynamic_resharding: false, rgw_override_bucket_index_max_shards: 1 },
  };
  return ['[global]', ...Object.entries(settings).map(([name, value]) => `${name} = ${value}`), ''].join('\n');
}

/** Starts the server with one empty bucket. `env` has the AWS settings of the bucket's owner. */
export async function startS3Server() {
  const home = mkdtempSync(join(tmpdir(), 'dbgtool-s3-'));
  const [clusterId, [monitorPort, gatewayPort]] = [randomUUID(), await freePorts(2)];
  const url = `http://127.0.0.1:${gatewayPort}`;
  const options = { env: { PATH: process.env.PATH, CEPH_CONF: `${home}/ceph.conf` }, cwd: home };
  writeFileSync(options.env.CEPH_CONF, configuration(home, clusterId, monitorPort, gatewayPort));
  for (const name of ['monitor', 'disk']) mkdirSync(join(home, name));

  const log = openSync(`${home}/log`, 'a');
  const daemons = [];
  const run = (program, ...args) => promisify(execFile)(program, args, { ...options, timeout: 120_000 });
  // The kernel ends each daemon when this process dies, however it dies.
  const serve = (...command) => {
    const daemon = spawn('setpriv', ['--pdeathsig=KILL', ...command, '-f'], {
      ...options,
      stdio: ['ignore', log, log],
    });
    daemons.push({ daemon, ended: once(daemon, 'exit') });
  };
  const stop = async () => {
    for (const { daemon } of daemons) daemon.kill('SIGKILL');
    await Promise.allSettled(daemons.map(({ ended }) => ended));
    rmSync(home, { recursive: true, force: true });
  };
  /** Adds a user who has no permissions on the bucket, and returns their AWS settings. */
  const addUser = async (name) => {
    const secret = `secret-${randomUUID()}`;
    const keys = [`--access-key=${name}`, `--secret-key=${secret}`];
    await run('radosgw-admin', 'user', 'create', `--uid=${name}`, `--display-name=${name}`, ...keys);
    const credentials = { AWS_ACCESS_KEY_ID: name, AWS_SECRET_ACCESS_KEY: secret };
    return { ...OFFLINE, AWS_ENDPOINT_URL: url, AWS_REGION: 'us-east-1', ...credentials };
  };

  try {
    await run('monmaptool', '--create', `--fsid=${clusterId}`, '--addv', 'a', `[v2:127.0.0.1:${monitorPort}]`, 'map');
    await run('ceph-mon', '--id=a', '--mkfs', '--monmap=map');
    serve('ceph-mon', '--id=a');
    const diskId = randomUUID();
    await Promise.all([
      run('ceph', 'osd', 'new', diskId),
      run('ceph-osd', '--id=0', '--mkfs', `--osd-uuid=${diskId}`, '--no-mon-config'),
    ]);
    serve('ceph-osd', '--id=0');
    const env = await addUser('owner');
    serve('radosgw');
    const patiently = ['--retry', '100', '--retry-delay', '1', '--retry-all-errors'];
    await run('curl', ...curlOptions(env), ...patiently, '--request', 'PUT', `${url}/${BUCKET}`);
    return { url, env, addUser, stop };
  } catch (error) {
    const lastLines = readFileSync(`${home}/log`, 'utf8').split('\n').slice(-10).join('\n');
    await stop();
    throw new Error(`Ceph did not start: ${error.message}\n${lastLines}`, { cause: error });
  }
}

/** The options with which curl signs a request as the user in `env`. */
export function curlOptions({ AWS_REGION, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY }) {
  return [
    ...['--silent', '--show-error', '--fail', '--noproxy', '127.0.0.1'],
    ...['--aws-sigv4', `aws:amz:${AWS_REGION}:s3`, '--user', `${AWS_ACCESS_KEY_ID}:${AWS_SECRET_ACCESS_KEY}`],
    ...['--header', 'x-amz-content-sha256:UNSIGNED-PAYLOAD'],
  ];
}
