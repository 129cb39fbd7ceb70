// The debuginfod client, where a test needs another tool. The rest is in test/lookup/debuginfod.test.js.
import { readFileSync } from 'node:fs';
import { createServer as createTlsServer } from 'node:https';
import { BuildId } from '../../src/elf/build-id';
import { DebuginfodClient } from '../../src/lookup/debuginfod';
import { Sandbox } from '../helpers/sandbox';
import { closeServers, listen, serve, tunnel } from '../helpers/servers';
import { gdb16, testWith } from '../helpers/tools';

const TEXT = Buffer.from('int main(void) { return 0; }\n'.repeat(100));

let box;
beforeEach(() => (box = new Sandbox()));
afterEach(closeServers);

const clientOf = (url, cache) =>
  new DebuginfodClient({ DEBUGINFOD_URLS: url, DEBUGINFOD_CACHE_PATH: box.path(cache) }, {});
const sending = (body, headers) => serve((_, response) => response.writeHead(200, headers).end(body));

testWith('zstd')('an answer in the coding zstd is decoded', async () => {
  box.write('text', TEXT);
  box.sh('zstd -q text');
  const { url } = await sending(box.read('text.zst'), { 'content-encoding': 'zstd' });
  const { path } = await clientOf(url, 'cache').fetch(BuildId.parse('abcd'), { kind: 'source', path: '/src/a.c' });
  expect(readFileSync(path)).toEqual(TEXT);
});

test("each address of a host is tried, even with Node 18's default of trying only the first", async () => {
  const { url } = await sending(TEXT);
  // The server listens only on the second address.
  box.write(
    'node18.js',
    `require('node:net').setDefaultAutoSelectFamily(false);
    const both = ['127.0.0.2', '127.0.0.1'].map((address) => ({ address, family: 4 }));
    require('node:dns').lookup = (_, { all }, done) => setImmediate(() => (all ? done(null, both) : done(null, both[0].address, 4)));`,
  );
  const { stdout } = await box.start('cat "$(dbgtool fetch abcd --source /a.c)"', {
    DEBUGINFOD_URLS: url.replace('127.0.0.1', 'localhost'),
    NODE_OPTIONS: '--require ./node18.js',
  });
  expect(stdout).toBe(TEXT.toString());
});

testWith('openssl')('a proxy tunnels https, and its refusal is no miss', async () => {
  box.sh(`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert \
      -subj /CN=test -addext subjectAltName=IP:127.0.0.1`);
  const tls = { key: box.read('key'), cert: box.read('cert') };
  const port = await listen(createTlsServer(tls, (_, response) => response.end(TEXT)));
  const proxy = await sending('');
  const statuses = [403, 200];
  proxy.server.on('connect', (_, socket) => {
    socket.write(`HTTP/1.1 ${statuses.shift()} So\r\n\r\n`);
    if (statuses.length === 0) tunnel(socket, port);
  });
  const run = () =>
    box.start('cat "$(dbgtool fetch abcd --source /a.c || echo "exit $?" >&2)"', {
      DEBUGINFOD_URLS: `https://127.0.0.1:${port}`,
      DEBUGINFOD_RETRY_LIMIT: '0',
      https_proxy: proxy.url,
      NODE_EXTRA_CA_CERTS: 'cert',
    });
  expect((await run()).stderr).toMatch(/through the proxy .*HTTP 403\nexit 2/);
  expect([(await run()).stdout, statuses]).toEqual([TEXT.toString(), []]);
});

testWith('gdb-16')(
  'the cache has a source file under the name that a new gdb asks for, and the other way round',
  async () => {
    const directory = `/é #/${'long/'.repeat(40)}src`;
    box.sh(`gcc -g '-fdebug-prefix-map=${box.dir}=${directory}' hello.c -o app`);
    const text = box.read('hello.c');
    const { url, requests } = await sending(text);
    const list = async (cache) => {
      const env = { DEBUGINFOD_URLS: url, DEBUGINFOD_CACHE_PATH: box.path(cache) };
      const settings = `-iex 'set debuginfod enabled on' -iex 'directory /nonexistent'`;
      return (
        await box.start(
          `cd /
           ${gdb16()} -nx -batch ${settings} -ex 'list main' ${box.path('app')}`,
          env,
        )
      ).stdout;
    };
    const ask = (cache) =>
      clientOf(url, cache).fetch(BuildId.parse(box.buildId('app')), {
        kind: 'source',
        path: `${directory}/hello.c`,
      });
    await ask('ours');
    expect([await list('ours'), requests.length]).toEqual([expect.stringContaining('main('), 1]);
    await list('theirs');
    expect([(await ask('theirs')).wasCached, requests.length]).toEqual([true, 2]);
  },
);
