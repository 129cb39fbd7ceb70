// What the bucket tests share: one Ceph for them all, and for each test a sandbox and a prefix of its own.
import { BUCKET, curlOptions, startS3Server } from '../../scripts/lib/s3-server.mjs';
import { quote } from './debuggers';
import { takeOffline } from './environment.cjs';
import { startProxy } from './s3-proxy';
import { Sandbox } from './sandbox';
import { closeServers } from './servers';
import { testWith } from './tools';

export const it = testWith('radosgw', 'ceph-mon', 'ceph-osd', 'curl', 'rclone', 'g++', 'gdb', 'gdb-16', 'dwz');

let server;
let prefixCount = 0;

afterEach(closeServers);
afterAll(async () => {
  takeOffline(process.env);
  await (await server)?.stop();
});

/** Ceph starts with the first test that needs it, so that skipping the tests skips it too. */
export function s3Server() {
  return (server ??= startS3Server());
}

/** An empty prefix that this process reaches directly, for a test that needs neither a sandbox nor a proxy. */
export async function newBucketUrl() {
  Object.assign(process.env, (await s3Server()).env);
  return `s3://${BUCKET}/test${prefixCount++}`;
}

/** An empty prefix in the bucket. dbgtool reaches it through `proxy`, both in `box` and in this process. */
export class TestBucket {
  static async create(prefix = `test${prefixCount++}`) {
    const { url, env } = await s3Server();
    return new TestBucket(prefix, env, await startProxy(url));
  }

  constructor(prefix, ownerEnv, proxy) {
    Object.assign(this, { prefix, ownerEnv, proxy, url: `s3://${BUCKET}/${prefix}`, box: new Sandbox() });
    const env = { ...ownerEnv, AWS_ENDPOINT_URL: proxy.url };
    Object.assign(process.env, env, { XDG_CACHE_HOME: this.box.path('.cache') });
    /** For commands in `box`. It is no part of `box.env`, which would keep `box.build` from reusing its results. */
    this.env = { ...env, STORE: this.url, no_proxy: '127.0.0.1' };
  }

  /**
   * Runs a script in the sandbox, where `$STORE` is the bucket. This process goes on serving as the proxy meanwhile.
   */
  try(script, env) {
    return this.box.start(script, { ...this.env, ...env });
  }

  async sh(script, env) {
    const { status, stdout, stderr } = await this.try(script, env);
    if (status !== 0) throw new Error(`exit ${status}: ${script}\n${stdout}${stderr}`);
    return stdout;
  }

  /** Sends a request past dbgtool and the proxy, and returns the answer. `path` follows the bucket's name. */
  curl(path, options = '') {
    const url = `${this.ownerEnv.AWS_ENDPOINT_URL}/${BUCKET}${path}`;
    return this.box.sh(`curl ${curlOptions(this.ownerEnv).map(quote).join(' ')} --path-as-is ${options} ${quote(url)}`);
  }

  upload(file, key) {
    this.curl(`/${this.prefix}/${key}`, `--upload-file ${quote(file)}`);
  }

  /** Fills the prefix from a directory, as a sync tool would. */
  copy(directory) {
    const remote = `:s3,provider=Ceph,env_auth,no_check_bucket,endpoint='${this.ownerEnv.AWS_ENDPOINT_URL}':${BUCKET}/${this.prefix}`;
    this.box.sh(`rclone -q --config /dev/null copy --skip-links ${directory} ${quote(remote)}`, this.ownerEnv);
  }

  download(key) {
    this.curl(`/${this.prefix}/${key}`, '--output downloaded');
    return this.box.read('downloaded');
  }

  delete(key) {
    this.curl(`/${this.prefix}/${key}`, '--request DELETE');
  }

  /** The keys under the prefix, without `buildid/`. */
  keys() {
    return keysIn(this.curl(`?list-type=2&prefix=${this.prefix}%2F`));
  }

  unfinishedUploads() {
    return keysIn(this.curl(`?prefix=${this.prefix}%2F&uploads=`));
  }

  /** Sets the bucket's policy. */
  allow(statements) {
    this.box.write('policy.json', JSON.stringify({ Version: '2012-10-17', Statement: statements }));
    this.curl('?policy=', '--request PUT --data-binary @policy.json');
  }
}

function keysIn(listing) {
  return Array.from(listing.matchAll(/<Key>[^/]*\/(?:buildid\/)?(.*?)<\/Key>/g), ([, key]) => key);
}

export const ID = '0123456789abcdef';

/** Builds and splits `DIRECTORY/app` with the build-id `ID`. With `mebibytes`, its debug file is that much larger. */
export function buildApp(box, directory = '.', { flags = '', mebibytes = 0 } = {}) {
  box.build(`
    mkdir -p ${directory}
    head -c ${mebibytes}M /dev/urandom > padding
    gcc -g hello.c ${flags} -Wl,--build-id=0x${ID} -o ${directory}/app
    ${mebibytes ? `objcopy --add-section .debug_padding=padding ${directory}/app` : ''}
    rm padding
    dbgtool split ${directory}/app
  `);
}
