// Temporary files and locks between containers, and on a file system without symlinks or hard links.
import { readdirSync } from 'node:fs';
import { Sandbox } from '../helpers/sandbox';
import { testGiven, testWith } from '../helpers/tools';

/** Preloaded, this runs `$ACTION` at the first call of `CALL`, and then makes the call. */
const INTERRUPT = `
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
int CALL(void *first, void *second) {
  static int calls;
  if (calls++ == 0) { unsetenv("LD_PRELOAD"); system(getenv("ACTION")); }
  return ((int (*)(void *, void *))dlsym(RTLD_NEXT, __func__))(first, second);
}`;
const NO_LINKS = `
#include <errno.h>
int symlink(const char *to, const char *path) { errno = EPERM; return -1; }
int link(const char *to, const char *path) { errno = EPERM; return -1; }`;

const KILL = 'kill -KILL $PPID';
const PAUSE = 'touch paused; while test -e paused; do sleep 0.02; done';

let box;
beforeEach(() => {
  box = new Sandbox();
  box.write('interrupt.c', INTERRUPT);
  box.write('no-links.c', NO_LINKS);
  box.sh('gcc -w -shared -fPIC -DCALL=fchmod interrupt.c -o writing.so');
  box.sh('gcc -w -shared -fPIC -DCALL=rename interrupt.c -o committing.so');
  box.sh('gcc -shared -fPIC no-links.c -o no-links.so');
  box.sh('mkdir stage');
  box.sh('cp sample stage/app');
  box.sh('cp sample stage/other');
});

const preloading = (...names) => `env LD_PRELOAD='${names.map((name) => box.path(`${name}.so`)).join(' ')}'`;
const leftovers = (directory = 'stage') =>
  readdirSync(box.path(directory)).filter((name) => name.startsWith('.dbgtool-'));

/** Runs `meanwhile` while `command` is paused, and resolves with the result of `command`. */
async function whilePaused(command, meanwhile) {
  const running = box.start(command, { ACTION: PAUSE });
  try {
    box.sh(`timeout 60 sh -c 'until test -e paused; do sleep 0.02; done'`);
    meanwhile();
  } finally {
    box.sh('rm -f paused');
  }
  return running;
}

describe('between containers', () => {
  const it = testGiven('a PID namespace', 'setpriv');
  // The shell stays as process 1, which SIGKILL cannot end from inside.
  const container = (host, command) =>
    `unshare --pid --fork --mount-proc --uts sh -c 'echo $0 >/proc/sys/kernel/hostname; "$@"; exit' ${host} ${command}`;
  const killWhile = (moment, file = 'stage/app') =>
    box.try(container('first', `${preloading(moment)} dbgtool split ${file}`), { ACTION: KILL });

  it.each([
    ['writing', 'in another container', container('second', 'dbgtool split stage/app')],
    ['writing', 'in a container of the same name', container('first', 'dbgtool split stage/app')],
    ['writing', 'on the host', 'dbgtool split stage/app'],
    ['committing', 'in another container', container('second', 'timeout 20 dbgtool split stage/app')],
  ])('what a run leaves when it is killed while %s is removed by the next run %s', (moment, _, command) => {
    killWhile(moment);
    expect(leftovers()).not.toEqual([]);
    box.sh(command);
    expect(leftovers()).toEqual([]);
    box.sh('dbgtool verify stage/app');
  });

  it('a run that has nothing to write removes leftovers too', () => {
    box.sh('dbgtool split stage/other');
    killWhile('writing');
    box.sh('dbgtool split stage/other');
    expect(leftovers()).toEqual([]);
  });

  it("another user's run removes leftovers from a directory with a long path", () => {
    const directory = 'long'.repeat(50);
    box.sh(`mv stage ${directory}`);
    box.sh(`chown -R 65534 ${directory}`);
    killWhile('writing', `${directory}/app`);
    expect(leftovers(directory)).not.toEqual([]);
    box.sh(`${box.asNobody()} split ${directory}/other`);
    expect(leftovers(directory)).toEqual([]);
  });

  it('the temporary files of a live run stay, though it does not respond', async () => {
    const first = await whilePaused(container('first', `${preloading('writing')} dbgtool split stage/app`), () => {
      const before = leftovers();
      box.sh(container('second', 'dbgtool split stage/other'));
      expect(leftovers()).toEqual(before);
    });
    expect(first).toMatchObject({ status: 0 });
    expect(leftovers()).toEqual([]);
  });

  it("another machine's files stay, since its socket refuses connections even while it lives", () => {
    killWhile('writing');
    const socket = leftovers().find((name) => name.includes('_socket'));
    box.sh(`mv stage/${socket} stage/${socket.replace('_socket', '_socketelsewhere')}`);
    const before = leftovers();
    box.sh('dbgtool split stage/other');
    expect(leftovers()).toEqual(before);
  });
});

describe('without symlinks or hard links', () => {
  const it = testWith();

  it('a second run waits for the lock of the first', async () => {
    const first = await whilePaused(`${preloading('no-links', 'committing')} dbgtool split stage/app`, () => {
      expect(box.try(`timeout 2 ${preloading('no-links')} dbgtool split stage/other`).status).toBe(124);
    });
    expect(first).toMatchObject({ status: 0 });
    expect(leftovers()).toEqual([]);
  });

  it('the lock of a killed run is broken at once', () => {
    box.try(`${preloading('no-links', 'committing')} dbgtool split stage/app`, { ACTION: KILL });
    expect(leftovers()).toContain('.dbgtool-lock');
    box.sh(`timeout 20 ${preloading('no-links')} dbgtool split stage/app`);
    expect(leftovers()).toEqual([]);
  });
});
