// `fetch`, and the commands that take --debuginfod.
import { readFileSync } from 'node:fs';
import { Sandbox } from '../helpers/sandbox';
import { closeServers, serve } from '../helpers/servers';
import { testGiven, testWith } from '../helpers/tools';

let box, id;
beforeEach(() => {
  box = new Sandbox();
  box.env.DEBUGINFOD_CACHE_PATH = box.path('cache');
  box.build(`
    cp sample app
    dbgtool split app
    dbgtool store add www app --layout debuginfod
    mv app.debug kept
  `);
  id = box.buildId('app');
});
afterEach(closeServers);

function staticFiles(request, response) {
  const name = `www${decodeURIComponent(request.url)}`;
  if (box.exists(name)) response.end(readFileSync(box.path(name)));
  else response.writeHead(404).end();
}

const fetch = (urls, args = 'app', env = {}) => box.start(`dbgtool fetch ${args}`, { DEBUGINFOD_URLS: urls, ...env });
const cached = () =>
  box.exists('cache') ? Object.keys(box.snapshot('cache')).filter((name) => name.includes('/')) : [];

function buildDwzPair() {
  box.build(`
    gcc -g hello.c -o a
    gcc -g hello.c -DFACTOR=5 -o b
    dwz -m alt -M /usr/lib/debug/.dwz/gone.debug a b
    dbgtool split a
    mkdir -p dbg/.dwz
    mv alt dbg/.dwz/gone.debug
  `);
}

const GDB_FROM_CACHE = `gdb -nx -batch -iex 'set debuginfod enabled on' -ex 'ptype struct point' a`;

testWith(
  'gdb',
  'dwz',
  'debuginfod-find',
)("a static server serves a store to dbgtool and to elfutils, and gdb uses dbgtool's cache", async () => {
  buildDwzPair();
  box.sh(`
    dbgtool store add www a --debug-dir dbg
    rm -r a.debug dbg
  `);
  const { url, requests } = await serve(staticFiles);
  const theirs = await box.start('cmp a "$(debuginfod-find executable ./a)"', {
    DEBUGINFOD_URLS: url,
    DEBUGINFOD_CACHE_PATH: box.path('theirs'),
  });
  expect(theirs.status).toBe(0);

  expect(await fetch(url, 'a')).toMatchObject({
    status: 0,
    stdout: `${box.path(`cache/${box.buildId('a')}/debuginfo`)}\n`,
  });
  expect(cached()).toHaveLength(2);
  const asked = requests.length;
  expect((await box.start(GDB_FROM_CACHE, { DEBUGINFOD_URLS: url })).stdout).toContain('int y;');
  expect((await box.start('dbgtool verify a --debuginfod', { DEBUGINFOD_URLS: url })).status).toBe(0);
  expect(requests).toHaveLength(asked);
});

// debuginfod listens on every interface, so it gets a network that has only loopback.
testGiven('a network namespace', 'debuginfod', 'ip', 'gdb', 'dwz').each([
  ['tarball', '-Z .tar.gz=cat served/tarballs'],
  ['tree', '-F served/tree'],
])('a real debuginfod serves a %s that dbgtool wrote', (_, scanned) => {
  buildDwzPair();
  box.sh(`
    mkdir -p served/tarballs
    dbgtool pack a --debug-dir dbg --binaries --sources . -o served/tarballs/a.tar.gz
    dbgtool store add served/tree served/tarballs/a.tar.gz
    rm -r a.debug dbg
  `);
  box.write(
    'inside',
    `ip link set lo up
    debuginfod -d db -p 8002 -t 0 -g 0 ${scanned} >log 2>&1 &
    server=$!
    trap 'kill $server 2>/dev/null || true' EXIT
    export DEBUGINFOD_URLS=127.0.0.1:8002
    for i in $(seq 100); do
      rm -rf cache
      if dbgtool verify -q a --debuginfod; then
        if dbgtool fetch a --type executable; then break; fi
      fi
      sleep 0.2
    done
    cmp a "$(dbgtool fetch a --type executable)"
    kill $server
    wait $server
    ${GDB_FROM_CACHE}`,
  );
  expect(box.sh('unshare -rn bash -e inside')).toContain('int y;');
});

testWith('debuginfod-find')('a source path is escaped by segment, and cached where elfutils looks', async () => {
  const path = '/src/a b/c#d?%é.c';
  const { url, requests } = await serve((_, response) => response.end('text'));
  const ours = await fetch(url, `app --source '${path}'`);
  expect(requests[0].url).toBe(`/buildid/${id}/source/src/a%20b/c%23d%3F%25%C3%A9.c`);
  expect((await box.start(`debuginfod-find source app '${path}'`, { DEBUGINFOD_URLS: url })).stdout).toBe(ours.stdout);
  await fetch(url, 'app --source /../../../x.c');
  expect(requests.slice(1).map((request) => request.url)).toEqual([`/buildid/${id}/source/x.c`]);
});

test('every way of writing DEBUGINFOD_URLS is understood', async () => {
  const { url } = await serve(staticFiles);
  for (const urls of [
    `${url}///`,
    url.slice('http://'.length),
    `  file:///nowhere \t${url} `,
    `file://${box.path('www')}/`,
  ]) {
    expect(await fetch(urls, id)).toMatchObject({ status: 0, stderr: '' });
    box.sh(`
      cmp kept cache/${id}/debuginfo
      rm -r cache
    `);
  }
  for (const urls of ['', '  '])
    expect(await fetch(urls)).toMatchObject({ status: 2, stderr: expect.stringContaining('DEBUGINFOD_URLS') });
});

test('no command asks a server unless told to', async () => {
  const { url, requests } = await serve(staticFiles);
  for (const args of ['find app', 'verify app', 'unstrip app -o x', 'pack app -o x.tar'])
    await box.start(`dbgtool ${args}`, { DEBUGINFOD_URLS: url });
  expect(requests).toEqual([]);
  expect(
    (
      await box.start(
        `dbgtool unstrip app -o x --debuginfod
         cmp x sample`,
        { DEBUGINFOD_URLS: url },
      )
    ).status,
  ).toBe(0);
});

test('a 404 is remembered for a while', async () => {
  const { url, requests } = await serve(staticFiles);
  for (let run = 0; run < 2; run++) expect((await fetch(url, 'abcd')).status).toBe(1);
  expect([requests.length, box.stat('cache/abcd/debuginfo').size]).toEqual([1, 0]);
  box.sh(`touch -d '1 hour ago' cache/abcd/debuginfo`);
  await fetch(url, 'abcd');
  expect(requests).toHaveLength(2);
});

test.each([
  ['never answers', () => undefined, /timed out/, 1],
  [
    'stalls in the body',
    (_, response) => response.writeHead(200, { 'content-length': 9999 }).write('\x7fELF'),
    /timed out/,
    1,
  ],
  [
    'cuts the body',
    (_, response) => response.writeHead(200, { 'content-length': 9999 }).write('\x7fELF', () => response.destroy()),
    /cut short/,
    2,
  ],
  [
    'cuts a body of no stated length',
    (_, response) => response.end(box.read('kept').subarray(0, 3000)),
    /cut short/,
    1,
  ],
  ['answers with a page', (_, response) => response.end('<html>Sign in</html>'), /not an ELF file/, 1],
  ['sends another file', (_, response) => response.end(readFileSync('/bin/true')), /sent the wrong thing.*build-id/, 1],
  ['sends the stripped binary', (_, response) => response.end(box.read('app')), /without DWARF/, 1],
  ['fails', (_, response) => response.writeHead(503).end(), /HTTP 503/, 2],
  [
    'redirects for ever',
    (request, response) => response.writeHead(302, { location: request.url }).end(),
    /too many redirects/,
    31,
  ],
  [
    'redirects to a local file',
    (_, response) => response.writeHead(302, { location: `file://${box.path('kept')}` }).end(),
    /redirects to file:/,
    1,
  ],
])('a server that %s leaves nothing in the cache, and the next is asked', async (_, handle, message, requestCount) => {
  const [bad, good] = [await serve(handle), await serve(staticFiles)];
  const env = { DEBUGINFOD_TIMEOUT: '2', DEBUGINFOD_RETRY_LIMIT: '1' };
  expect(await fetch(bad.url, 'app', env)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect([cached(), bad.requests.length]).toEqual([[], requestCount]);
  expect((await fetch(`${bad.url} ${good.url}`, 'app', env)).status).toBe(0);
});

testWith()('a server that stalls is dropped for the rest of the run', async () => {
  const { url, requests } = await serve(() => undefined);
  await box.start(
    `gcc -s hello.c -o other
     dbgtool verify -j1 app other --debuginfod`,
    {
      DEBUGINFOD_URLS: url,
      DEBUGINFOD_TIMEOUT: '1',
    },
  );
  expect(requests).toHaveLength(1);
});

test('DEBUGINFOD_MAXSIZE holds, whether or not the server states a length', async () => {
  for (const handle of [staticFiles, (_, response) => response.write(box.read('kept'), () => response.end())]) {
    const { url } = await serve(handle);
    expect(await fetch(url, 'app', { DEBUGINFOD_MAXSIZE: '1000' })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('MAXSIZE'),
    });
  }
  expect(cached()).toEqual([]);
});

test('credentials follow a redirect on their own server, but not to another, and are never printed', async () => {
  const other = await serve(staticFiles);
  const first = await serve((request, response) => {
    const location = request.url.startsWith('/moved')
      ? other.url + request.url.slice('/moved'.length)
      : `/moved${request.url}`;
    response.writeHead(302, { location }).end();
  });
  box.write('headers', 'X-Token: secret\r\n\r\nnot a header\r\n');
  const { status, stdout } = await fetch(first.url.replace('//', '//me:secret@'), 'app --json', {
    DEBUGINFOD_HEADERS_FILE: 'headers',
  });
  const secrets = ({ requests }) => requests.map(({ headers }) => [headers['x-token'], headers.authorization]);
  expect([status, stdout.includes('secret')]).toEqual([0, false]);
  expect(secrets(first)).toEqual(Array(2).fill(['secret', `Basic ${btoa('me:secret')}`]));
  expect(secrets(other)).toEqual([[undefined, undefined]]);
});
