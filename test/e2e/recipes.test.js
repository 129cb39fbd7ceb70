// Runs "From CI to a symbolized crash" as docs/recipes.md has it. Only its directories and its port are changed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { Sandbox } from '../helpers/sandbox';
import { closeServers, listen } from '../helpers/servers';
import { testWith, TOP } from '../helpers/tools';

const MAKEFILE = `install:
\tmkdir -p build $(DESTDIR)/opt/app/bin
\tcd build; for name in app tool; do gcc -g -Wl,--build-id -DNAME=$$name ../src/app.c -o $(DESTDIR)/opt/app/bin/$$name; done
`;
const SOURCE = `#include <execinfo.h>
#include <signal.h>
#include <unistd.h>
static void report(int signal) { void *frames[3]; backtrace_symbols_fd(frames, backtrace(frames, 3), 1); _exit(0); }
int NAME(int *nowhere) { return *nowhere; }
int main(void) { signal(SIGSEGV, report); return NAME(0); /* only the server has this */ }
`;

async function freePort() {
  const port = await listen(createServer());
  closeServers();
  return port;
}

async function withNginx(box, server, use) {
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path nginx-tmp;`);
  const http = `access_log off; ${scratch.join(' ')} ${server}`;
  box.write('nginx.conf', `daemon off; pid nginx.pid; error_log stderr; events {} http { ${http} }`);
  const nginx = spawn('/usr/sbin/nginx', ['-p', box.dir, '-c', 'nginx.conf'], { stdio: 'inherit' });
  const ended = once(nginx, 'close');
  try {
    // It writes this file once it listens.
    box.sh(`
      for i in $(seq 3000); do
        if [ -s nginx.pid ]; then
          exit
        fi
        sleep 0.01
      done
      exit 1
    `);
    return use();
  } finally {
    nginx.kill();
    await ended;
  }
}

testWith(
  '/usr/sbin/nginx',
  'dwz',
  'gdb',
  'git',
  'make',
)('the recipe leads from a CI job to a crash with sources', async () => {
  const box = new Sandbox();
  const page = readFileSync(`${TOP}/docs/recipes.md`, 'utf8')
    .split('## From CI to a symbolized crash')[1]
    .replaceAll(/ (\/srv|\/opt)\//g, ` ${box.dir}$1/`)
    .replaceAll('127.0.0.1:8002', `127.0.0.1:${await freePort()}`);
  const [job, server, crash, upkeep] = Array.from(page.matchAll(/^```\w+\n(.*?)^```/gms), ([, code]) => code);
  expect(server.match(/listen .*/g)).toEqual([expect.stringMatching(/^listen 127\.0\.0\.1:/)]);
  expect(crash.match(/\w+:\/\/[^:]*/g)).toEqual(['http://127.0.0.1']);

  box.write('ci/Makefile', MAKEFILE);
  box.write('ci/src/app.c', SOURCE);
  box.sh(`
    cd ci
    git init -q
    git add .
    git -c user.name=CI -c user.email=ci@example.org commit -qm Start
  `);
  box.sh(`
    cd ci
    ${job}
  `);
  box.sh(`
    cp -r ci/stage/opt .
    rm -rf ci
    "$PWD/opt/app/bin/app" >crash.log
  `);

  // The second frame is the C library's, and has a name only where that has its symbols.
  const output = await withNginx(box, server, () =>
    box.sh(crash.replace(/^dbgtool symbolize .*/m, '$& || [ $? = 1 ]')),
  );
  expect(output).toMatch(/ app at \S+\/src\/app\.c:5:/);
  expect(output).toContain('/* only the server has this */');

  box.sh(`
    mkdir srv/releases
    cp opt/app/bin/app srv/releases
    find srv/symbols -exec touch -d 2001-01-01 {} +
  `);
  box.sh(upkeep);
  const kept = ['app', 'tool'].map((name) => box.exists(`srv/symbols/buildid/${box.buildId(`opt/app/bin/${name}`)}`));
  expect(kept).toEqual([true, false]);
  box.sh('dbgtool verify srv/releases --debug-dir srv/symbols');
});
