// The client is given its whole environment, so no server or proxy of the machine's can reach it.
import { generateKeyPairSync, sign } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer as createTcpServer } from 'node:net';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { BuildId } from '../../src/elf/build-id';
import { DebuginfodClient } from '../../src/lookup/debuginfod';
import { proxyFor } from '../../src/lookup/debuginfod/proxy';
import { Sandbox } from '../helpers/sandbox';
import { closeServers, listen, serve, tunnel } from '../helpers/servers';

const TEXT = Buffer.from('int main(void) { return 0; }\n'.repeat(100));
const SOURCE = { kind: 'source', path: '/src/a.c' };

let box;
beforeEach(() => (box = new Sandbox()));
afterEach(closeServers);

const clientOf = (urls, env = {}, options = {}) =>
  new DebuginfodClient({ DEBUGINFOD_URLS: urls, DEBUGINFOD_CACHE_PATH: box.path('cache'), ...env }, options);
const sending = (body, headers) => serve((_, response) => response.writeHead(200, headers).end(body));

let serial = 0x1000;
/** The content, or why there is none. Each call asks for a new id. */
async function fetch(client) {
  const { path, attempts } = await client.fetch(BuildId.parse((serial++).toString(16)), SOURCE);
  return path === undefined ? attempts.map(({ reason }) => reason).join('; ') : readFileSync(path);
}
const fetchFrom = (urls, env) => fetch(clientOf(urls, env));

describe('an answer', () => {
  test.each([
    ['gzip', gzipSync(TEXT)],
    ['X-GZIP', gzipSync(TEXT)],
    ['deflate', deflateSync(TEXT)],
    ['identity', TEXT],
    ['gzip, br', brotliCompressSync(gzipSync(TEXT))],
  ])('in the coding %s is decoded', async (coding, body) => {
    const { url } = await sending(body, { 'content-encoding': coding });
    expect(await fetchFrom(url)).toEqual(TEXT);
  });

  test.each([
    ['is cut inside its coding', gzipSync(TEXT).subarray(0, -9), 'gzip', /unexpected end/],
    ['has an unknown coding', TEXT, 'compress', /unknown Content-Encoding compress/],
    ['outgrows the limit when decoded', gzipSync(Buffer.alloc(1 << 20)), 'gzip', /MAXSIZE/],
  ])('is refused if it %s', async (_, body, coding, reason) => {
    const { url } = await sending(body, { 'content-encoding': coding });
    expect(await fetchFrom(url, { DEBUGINFOD_MAXSIZE: '10000' })).toMatch(reason);
    expect(box.snapshot('cache')).toEqual({});
  });

  test('of 403 is a miss that shows its status, and is not remembered', async () => {
    const { url } = await serve((_, response) => response.writeHead(403).end());
    for (let run = 0; run < 2; run++) {
      expect(await clientOf(url).fetch(BuildId.parse('abcd'), SOURCE)).toMatchObject({
        isCertain: true,
        attempts: [{ reason: expect.stringContaining('HTTP 403') }],
      });
    }
  });

  test.each([
    ['an error', (response) => response.writeHead(500).end(), /HTTP 500/, 3],
    ['a broken connection', (response) => response.destroy(), /hang up/, 3],
    ['too long a wait', (response) => response.write('x'), /DEBUGINFOD_MAXTIME/, 1],
  ])('that ends in %s does not cost the next file', async (_, fail, reason, tries) => {
    const { url, requests } = await serve((__, response) =>
      requests.length > tries ? response.end(TEXT) : fail(response),
    );
    const client = clientOf(url, { DEBUGINFOD_MAXTIME: '2' });
    expect(await fetch(client)).toMatch(reason);
    expect(await fetch(client)).toEqual(TEXT);
  });

  test('may lie many redirects away', async () => {
    const { url, requests } = await serve((request, response) =>
      requests.length > 10 ? response.end(TEXT) : response.writeHead(307, { location: `/hop${request.url}` }).end(),
    );
    expect(await fetchFrom(url)).toEqual(TEXT);
  });
});

test('each line of the headers file is sent as it is, or reported', async () => {
  const { url, requests } = await serve((_, response) => response.writeHead(404).end());
  box.write('headers', 'X-Group: a\nx-group: b:c\n \nX-User: Zoë\nUser-Agent: mine\nnonsense\n');
  expect(await fetchFrom(url, { DEBUGINFOD_HEADERS_FILE: box.path('headers') })).toMatch(/^line 6 is not a header/);
  expect(requests[0].headers).toMatchObject({ 'x-group': 'a, b:c', 'x-user': 'Zo\xc3\xab', 'user-agent': 'mine' });
  expect(await fetchFrom(url, { DEBUGINFOD_HEADERS_FILE: box.path('gone') })).toMatch(/cannot read.*HTTP 404/);
});

describe('a proxy', () => {
  test.each([
    ['http://a.test', { http_proxy: 'p:80' }, 'http://p/'],
    ['http://a.test', { http_proxy: 'p' }, 'http://p:1080/'],
    ['http://a.test', { HTTP_PROXY: 'p', https_proxy: 'p' }, undefined],
    ['https://a.test', { HTTPS_PROXY: 'https://p', all_proxy: 'q' }, 'https://p/'],
    ['https://a.test', { https_proxy: '', ALL_PROXY: 'socks5h://q' }, 'socks5h://q:1080'],
    ['http://a.test', { http_proxy: 'p', no_proxy: '*' }, undefined],
    ['http://x.a.test:81', { http_proxy: 'p', NO_PROXY: 'b.test, A.test' }, undefined],
    ['http://a.test', { http_proxy: 'p', no_proxy: '.a.test' }, undefined],
    ['http://aa.test', { http_proxy: 'p', no_proxy: 'a.test,' }, 'http://p:1080/'],
    ['http://127.0.0.1', { http_proxy: 'p', no_proxy: '127.0.0.0/8' }, undefined],
    ['http://127.0.0.1', { http_proxy: 'p', no_proxy: '0.1,127.0.0.2,127.0.0.0/99,::1' }, 'http://p:1080/'],
    ['http://[::1]', { http_proxy: 'p', no_proxy: '::1' }, undefined],
  ])('for %s under %j is %s', (url, env, proxy) => expect(proxyFor(new URL(url), env)?.href).toBe(proxy));

  test('is asked for the URL, with its own password', async () => {
    const [origin, proxy] = [await sending('direct'), await sending(TEXT)];
    expect(await fetchFrom(origin.url, { http_proxy: proxy.url.replace('//', '//me:p%40ss@') })).toEqual(TEXT);
    expect(proxy.requests).toMatchObject([
      { url: expect.stringContaining(origin.url), headers: { 'proxy-authorization': `Basic ${btoa('me:p@ss')}` } },
    ]);
  });

  test('may speak SOCKS', async () => {
    const { url } = await sending(TEXT);
    const asked = [];
    const socks4 = createTcpServer((socket) =>
      socket.once('data', (request) => {
        asked.push(request.readUInt16BE(2));
        socket.write(Buffer.of(0, 90, 0, 0, 0, 0, 0, 0));
        tunnel(socket, asked[0]);
      }),
    );
    expect(await fetchFrom(url, { all_proxy: `socks4://127.0.0.1:${await listen(socks4)}` })).toEqual(TEXT);
    expect(asked).toEqual([Number(new URL(url).port)]);
  });

  test.each(['http', 'socks5'])('that speaks %s and stalls is given up', async (scheme) => {
    const [port, { url }] = [await listen(createTcpServer()), await sending(TEXT)];
    const env = { all_proxy: `${scheme}://127.0.0.1:${port}`, DEBUGINFOD_TIMEOUT: '0.1' };
    expect(await fetchFrom(url.replace('http', 'https'), env)).toMatch(/timed out/);
  });
});

test('under ima:enforcing, only a file that a known key has signed is taken', async () => {
  const [known, stranger] = [0, 1].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
  box.write('keys/a.pem', known.publicKey.export({ type: 'spki', format: 'pem' }));
  box.write('keys/b.der', 'no key');
  const signedBy = ({ privateKey }) => {
    const signature = sign('sha256', TEXT, privateKey);
    const head = Buffer.of(3, 2, 4, 0, 0, 0, 0, 0, signature.length);
    return { 'x-debuginfod-imasignature': Buffer.concat([head, signature]).toString('hex') };
  };
  const enforcing = async (body, headers, keys = `${box.path('gone')}:${box.path('keys')}`) =>
    fetchFrom(`ima:enforcing ${(await sending(body, headers)).url} ima:ignore`, { DEBUGINFOD_IMA_CERT_PATH: keys });

  expect(await enforcing(TEXT, {})).toMatch(/not signed/);
  expect(await enforcing(TEXT, { 'x-debuginfod-imasignature': '03' })).toMatch(/unknown kind/);
  expect(await enforcing(TEXT, signedBy(stranger))).toMatch(/matches no key/);
  expect(await enforcing(`${TEXT} `, signedBy(known))).toMatch(/matches no key/);
  expect(await enforcing(TEXT, signedBy(known), '')).toMatch(/has no key/);
  expect(box.snapshot('cache')).toEqual({});
  expect(await enforcing(TEXT, signedBy(known))).toEqual(TEXT);
  expect(await fetchFrom(`ima:enforcing ima:ignore ${(await sending(TEXT)).url}`)).toEqual(TEXT);
});

describe('the cache', () => {
  test("is private, and keeps the server's date", async () => {
    const { url } = await sending(TEXT, { 'last-modified': new Date(1e12).toUTCString() });
    const { path } = await clientOf(url).fetch(BuildId.parse('abcd'), SOURCE);
    expect(
      box.sh(`
        stat -c %a cache cache/abcd '${path}'
        stat -c %Y '${path}'
      `),
    ).toBe('700\n700\n400\n1000000000\n');
  });

  test('still has the long names of earlier releases', async () => {
    box.write('cache/abcd/source-f1a7ee98f9776ebb47e4b48ba0e3152bb498bace1f2150380c0b89ee6c84abee', TEXT);
    const { path } = await clientOf('').fetch(BuildId.parse('abcd'), { kind: 'source', path: '/a'.repeat(100) });
    expect(readFileSync(path)).toEqual(TEXT);
  });

  const DOWNLOADS = ['aa11/debuginfo', 'aa11/hdr-debuginfo', 'bb22/source##a.c', 'bb22/source-0123abcd-#a.c'];
  const OTHERS = ['debuginfo', 'bb22/sources.txt', 'bb22/debuginfo.backup', 'bb22/source/a.c', 'mine/debuginfo'];
  const age = (directory) => box.sh(`find ${directory} -exec touch -h -d '30 days ago' {} +`);
  const names = (directory = 'cache') => Object.keys(box.snapshot(directory)).filter((name) => !name.endsWith('_s'));

  test('is pruned of unused downloads, and of nothing else', async () => {
    const { url } = await serve((_, response) => response.writeHead(500).end());
    for (const name of [...DOWNLOADS, ...OTHERS, 'cc33/source##src##a.c']) box.write(`cache/${name}`, TEXT);
    box.sh(`
      ln -s mine cache/dd44
      ln -s ../mine/debuginfo cache/bb22/executable
      echo 9 >cache/cache_clean_interval_s
    `);
    const before = names();

    age('cache/*/ cache/debuginfo');
    await fetchFrom(url);
    age('cache');
    await fetch(clientOf(url, {}, { dryRun: true }));
    await clientOf('').fetch(BuildId.parse('cc33'), SOURCE);
    expect(DOWNLOADS.filter((name) => !box.exists(`cache/${name}`))).toEqual([]);

    await fetchFrom(url);
    expect(before.filter((name) => !names().includes(name)).sort()).toEqual(DOWNLOADS);
    expect(box.exists('cache/aa11')).toBe(false);
  });

  test('is not pruned if it is a store', async () => {
    const { url } = await sending(TEXT);
    for (const name of ['aa11/debuginfo', 'cache_clean_interval_s']) box.write(`www/buildid/${name}`, '1');
    age('www');
    await fetchFrom(url, { DEBUGINFOD_CACHE_PATH: box.path('www/buildid') });
    expect(box.exists('www/buildid/aa11/debuginfo')).toBe(true);
  });
});
