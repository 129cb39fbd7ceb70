// Runs a command and waits for it, at a fraction of the cost of `spawnSync`. Node forks its whole address space for
// each child, which takes longer than most of the commands that the tests run, so a small Python process starts them
// instead.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const PYTHON = '/usr/bin/python3';
const SPAWNER = `
# A request is a line of JSON. Its answer is a length, that much JSON, and the output.
import json
import signal
import subprocess
import sys


def raw(text):
    return text.encode("latin1")


def run(request):
    words = [raw(word) for word in request["words"]]
    env = {raw(name): raw(value) for name, value in request["env"]}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    child = subprocess.Popen(words, cwd=raw(request["cwd"]), env=env, **pipes)
    try:
        stdout, stderr = child.communicate(timeout=request.get("seconds"))
    except subprocess.TimeoutExpired as expired:
        child.kill()
        stdout, stderr = expired.stdout or b"", expired.stderr or b""
    code = child.wait()
    ending = {"status": code, "signal": None} if code >= 0 else {"status": None, "signal": signal.Signals(-code).name}
    return ending, stdout, stderr


with open(sys.argv[1], "rb") as requests, open(sys.argv[2], "wb") as answers:
    for line in requests:
        try:
            ending, stdout, stderr = run(json.loads(line))
        except (OSError, ValueError) as error:
            ending, stdout, stderr = {"error": str(error)}, b"", b""
        header = json.dumps({**ending, "sizes": [len(stdout), len(stderr)]}).encode()
        answers.write(len(header).to_bytes(4, "big") + header + stdout + stderr)
        answers.flush()
`;

let spawner;

/** It talks through FIFOs, since Node's own pipes cannot be waited on. */
function startSpawner() {
  const directory = mkdtempSync(join(tmpdir(), 'dbgtool-spawner-'));
  const fifos = ['requests', 'answers'].map((name) => join(directory, name));
  execFileSync('mkfifo', fifos);
  const child = spawn(PYTHON, ['-IS', '-c', SPAWNER, ...fifos], { stdio: ['ignore', 'ignore', 'inherit'] });
  child.unref();
  const [requests, answers] = [openSync(fifos[0], 'w'), openSync(fifos[1], 'r')];
  rmSync(directory, { recursive: true });
  return { child, requests, answers };
}

/** Without this, it ends when this process does. */
export async function stopSpawner() {
  if (!spawner) return;
  const { child, requests, answers } = spawner;
  spawner = undefined;
  for (const fd of [requests, answers]) closeSync(fd);
  child.ref();
  await once(child, 'exit');
}

function receive(size) {
  const bytes = Buffer.allocUnsafe(size);
  for (let done = 0, got; done < size; done += got) {
    got = readSync(spawner.answers, bytes, done, size - done, null);
    if (got === 0) throw new Error('the process that starts commands has died');
  }
  return bytes;
}

/** Returns `{ status, signal, stdout, stderr }`, and throws if the command cannot be started. */
export function run(command, args, { cwd = process.cwd(), env = process.env, encoding = 'utf8', seconds } = {}) {
  if (!existsSync(PYTHON)) {
    const options = { cwd, env, encoding, timeout: seconds && 1000 * seconds, maxBuffer: Infinity };
    const { status, signal, stdout, stderr, error } = spawnSync(command, args, options);
    if (error && signal === null) throw error;
    return { status, signal, stdout, stderr };
  }

  spawner ??= startSpawner();
  const raw = (text) => Buffer.from(String(text)).toString('latin1');
  const variables = Object.entries(env).filter(([, value]) => value !== undefined);
  const request = { words: [command, ...args].map(raw), cwd: raw(cwd), env: variables.map((pair) => pair.map(raw)) };
  writeFileSync(spawner.requests, `${JSON.stringify({ ...request, seconds })}\n`);
  const { status, signal, sizes, error } = JSON.parse(receive(receive(4).readUInt32BE()).toString());
  const [stdout, stderr] = sizes.map((size) => receive(size).toString(encoding));
  if (error) throw new Error(`${command}: ${error}`);
  return { status, signal, stdout, stderr };
}
