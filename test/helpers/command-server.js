// Starting Node costs ten times as much as a typical dbgtool command, and the tests run thousands of commands. So each
// test file has a command server: one Node process that runs the built executables, one command at a time, for the
// scripts of `Sandbox`. A command still gets a process of its own wherever that could show, as in a pipeline, after
// `exec` or `ulimit`, or with its output redirected. With NO_COMMAND_SERVER=1, which .ci/run sets, every command does.
import { spawn } from 'node:child_process';
import { closeSync, existsSync, mkdtempSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { bin } from '../../package.json';
import { run } from '../../scripts/lib/run.mjs';
import { TOP } from './tools';

let server;

function start(home, env) {
  const directory = mkdtempSync(join(home, 'server-'));
  const [wake, answer] = ['wake', 'answer'].map((name) => join(directory, name));
  run('mkfifo', [wake, answer]);
  // This process keeps `wake` open for writing, so the server reads the end of it when this process ends.
  const keepAlive = openSync(wake, 'r+');
  const fds = [openSync(wake, 'r'), openSync(answer, 'r+')];
  const program = join(TOP, 'test/helpers/serve-commands.cjs');
  const child = spawn(process.execPath, [program, directory], { env, stdio: ['ignore', 'ignore', 'inherit', ...fds] });
  child.unref();
  for (const fd of fds) closeSync(fd);
  return { child, directory, keepAlive };
}

/** A server that retires removes `wake`, and one that has crashed has no working directory. */
const isServing = () => server && existsSync(`${server.directory}/wake`) && existsSync(`/proc/${server.child.pid}/cwd`);

export function stopCommandServer() {
  if (!server) return;
  server.child.kill('SIGKILL');
  closeSync(server.keepAlive);
  server = undefined;
}

/** Returns bash functions that take the place of dbgtool's executables in `script`. The server starts with `env`. */
export function commandServerFunctions(script, home, env) {
  // `command -v` would print the name of a function, and not a path.
  if (process.env.NO_COMMAND_SERVER || script.includes('command -v')) return '';
  if (!isServing()) {
    stopCommandServer();
    server = start(home, env);
  }
  const functions = Object.keys(bin).map((name) => `${name}() { ask_server ${name} "$@"; }`);
  return `ask_server() {
    local server='${server.directory}' answer=declined
    if [[ $BASHPID = $$ && -p $server/wake && -p /dev/fd/0 && -p /dev/fd/1 && -p /dev/fd/2 ]]; then
      {
        { printf '%s\\0' $$ $# "$@"; /usr/bin/env -0; } > "$server/request"
        { echo > "$server/wake"; read -r answer || answer=crashed; } < "$server/answer"
      } 7<&0 8>&1 9>&2
    fi
    case $answer in
      declined) command "$@" ;;
      crashed) echo "The command server crashed in $*" >&2; exit 255 ;;
      *) return "$answer" ;;
    esac
  }; ${functions.join('; ')};`;
}
