// The process that command-server.js starts. A byte on descriptor 3 says that a shell has written a request, and a line
// on descriptor 4 gives that shell the exit code, or says that it has to run the command itself.
const fs = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');
const { Writable } = require('node:stream');
const { setImmediate: nextTurn } = require('node:timers/promises');
const { injectFault } = require('./fault.cjs');

const TOP = join(__dirname, '../..');
const requireInDist = createRequire(join(TOP, 'dist/launch.js'));
const [WAKE, ANSWER] = [3, 4];
const directory = process.argv[2];
const { exit } = process;

/** Node, the C library or the AWS SDK reads these variables only once in a process. */
const START_UP_VARIABLE = /^(NODE_|UV_|LD_|AWS_|OPENSSL_|SSL_|LC_|TZ$|PATH$)/;
const FAULT_OPTIONS = `--require ${join(__dirname, 'inject-fault.cjs')}`;

function readRequest() {
  const [pid, count, ...fields] = fs.readFileSync(join(directory, 'request'), 'utf8').split('\0').slice(0, -1);
  const [name, ...args] = fields.splice(0, Number(count));
  const env = Object.fromEntries(fields.map((field) => /^([^=]*)=(.*)$/s.exec(field).slice(1)));
  // The faults that need no process of their own are injected here.
  const fault = env.NODE_OPTIONS === FAULT_OPTIONS && env.FAULT.startsWith('fail:') ? env.FAULT : undefined;
  if (fault) delete env.NODE_OPTIONS;
  return { pid: Number(pid), name, args, env, fault };
}

/** What a process is given at its start and cannot take over from another: its limits and those variables. */
function conditionsOf(pid, env) {
  const limits = fs.readFileSync(`/proc/${pid}/limits`, 'latin1').replace(/^(Max open files) +\d+/m, '$1');
  const variables = Object.entries(env).filter(([name]) => START_UP_VARIABLE.test(name));
  return JSON.stringify([limits, variables.sort()]);
}
const ownConditions = conditionsOf('self', process.env);

/** Arguments that name the shell's descriptors, and text that is not UTF-8, would mean something else here. */
function canServe({ pid, args, env }) {
  const isPlain = !/\/dev\/|\/proc\//.test(args.join()) && !JSON.stringify([args, env]).includes('\ufffd');
  return isPlain && conditionsOf(pid, env) === ownConditions;
}

/** Opens `paths` as standard input, output and error. A new file always gets the lowest free descriptor. */
function redirect(paths) {
  paths.forEach((path, fd) => {
    fs.closeSync(fd);
    fs.openSync(path, fd === 0 ? 'r' : 'w');
  });
}

function takeOver({ pid, name, args, env }) {
  process.chdir(`/proc/${pid}/cwd`);
  process.umask(/^Umask:\s*(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/status`, 'latin1'))[1]);
  for (const variable of Object.keys(process.env)) delete process.env[variable];
  Object.assign(process.env, env);
  process.argv = [process.execPath, join(TOP, 'bin', name), ...args];
  // Locks and temporary files name their process, and must count as left over once the script has ended.
  Object.defineProperty(process, 'pid', { value: pid });
  redirect([7, 8, 9].map((fd) => `/proc/${pid}/fd/${fd}`));
}

const scripts = new Map();

/** A bundle is one function, so each call gives its modules fresh state. Resolves with the exit code. */
function runBundle(name) {
  return new Promise((resolve) => {
    process.exit = resolve;
    if (scripts.has(name)) scripts.get(name).runInThisContext()(requireInDist, join(TOP, 'dist'));
    else scripts.set(name, requireInDist('./launch.js').launch(name));
  });
}

// Node's own streams would hold on to the first command's pipes.
for (const [name, fd] of Object.entries({ stdout: 1, stderr: 2 })) {
  const write = (chunk, _, done) => {
    fs.writeFileSync(fd, chunk);
    done();
  };
  Object.defineProperty(process, name, { value: new Writable({ write }) });
}

/** A command that has used `process.stdin` or a thread, or has left work running, is this server's last. */
let mustRetire = false;
process.on('worker', () => (mustRetire = true));
const { get: openStdin } = Object.getOwnPropertyDescriptor(process, 'stdin');
Object.defineProperty(process, 'stdin', {
  get() {
    mustRetire = true;
    return openStdin.call(process);
  },
});

async function serve(request) {
  takeOver(request);
  const logFault = (line) => fs.appendFileSync(`/proc/${request.pid}/fd/3`, line);
  const removeFault = request.fault && injectFault(request.fault, logFault);
  const code = await runBundle(request.name);
  removeFault?.();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.removeAllListeners(signal);
  // Handles that are being closed are gone after a turn of the event loop.
  await nextTurn();
  await nextTurn();
  mustRetire ||= process.getActiveResourcesInfo().length > 0;
  if (!mustRetire) redirect(['/dev/null', '/dev/null', '/dev/null']);
  return code;
}

async function main() {
  while (!mustRetire && fs.readSync(WAKE, Buffer.alloc(1)) > 0) {
    const request = readRequest();
    const answer = canServe(request) ? await serve(request) : 'declined';
    if (mustRetire) fs.unlinkSync(join(directory, 'wake'));
    fs.writeSync(ANSWER, `${answer}\n`);
  }
  exit();
}

void main();
