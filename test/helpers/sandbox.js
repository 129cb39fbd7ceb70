import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { run } from '../../scripts/lib/run.mjs';
import { commandServerFunctions, stopCommandServer } from './command-server';
import { OFFLINE } from './environment.cjs';
import { refuseInUnitTest, TOP } from './tools';

/** Holds this test file's sandboxes, and what `Sandbox.build` has saved. */
let home;
let sandboxCount = 0;
const directories = [];

/** Each test starts counting again, so its sandbox has the same path as the last test's. */
function nextSandboxPath() {
  if (!home) {
    home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'dbgtool-test-')));
    fs.chmodSync(home, 0o755);
  }
  return join(home, `box${sandboxCount++}`);
}

export function removeSandboxes() {
  if (directories.length > 0) run('rm', ['-rf', ...directories.splice(0)]);
  sandboxCount = 0;
}

export function removeSavedBuilds() {
  if (home) run('rm', ['-rf', home]);
}

const QUOTED_OR_OPERATOR = /\\[^]|'[^']*'|"(?:\\[^]|[^"\\])*"|\[\[.*?\]\]|&&|(?<=^|[\s;(])! /g;
const PRELUDE = 'shopt -s inherit_errexit; not() { if "$@"; then return 1; fi; }';

/**
 * The arguments that make bash stop at any failure. `set -e` alone overlooks one in a pipe, before `&&` or after `!`.
 */
function strictly(script, functions = '') {
  const sequence = script.replace(QUOTED_OR_OPERATOR, (token) => {
    if (token === '! ') throw new Error(`\`! COMMAND\` never stops a script; write \`not COMMAND\`: ${script}`);
    return token === '&&' ? ';' : token;
  });
  return ['-o', 'pipefail', '-ec', `${PRELUDE}; ${functions} ${sequence}`];
}

const runsDbgtool = (script) => /(?<![\w/.-])dbgtool\b/.test(script);

const PATH = [join(TOP, 'bin'), dirname(process.execPath), process.env.PATH, '/usr/sbin', '/sbin'].join(':');
const BASE_ENV = { PATH, LC_ALL: 'C.UTF-8', ...OFFLINE };

const digest = (content) => createHash('sha1').update(content).digest('hex');

/** A directory with the fixture sources in it, and a shell that has dbgtool on its path. */
export class Sandbox {
  constructor() {
    this.dir = nextSandboxPath();
    fs.mkdirSync(this.dir);
    fs.chmodSync(this.dir, 0o755);
    fs.cpSync(join(TOP, 'testdata/src'), this.dir, { recursive: true });
    fs.copyFileSync(join(TOP, 'testdata/sample'), this.path('sample'));
    this.env = { ...BASE_ENV, HOME: this.dir };
    directories.push(this.dir);
  }

  path(name) {
    return resolve(this.dir, name);
  }

  /**
   * Makes a directory for huge sparse files, in memory if possible. To read a hole on a disk, the kernel fills its
   * cache with zeros.
   */
  directoryForHoles(name) {
    const directory = fs.mkdtempSync(join(fs.existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'dbgtool-test-'));
    directories.push(directory);
    fs.symlinkSync(directory, this.path(name));
  }

  /** Runs a bash script, which stops at its first failure. */
  try(script, env = {}) {
    if (runsDbgtool(script)) refuseInUnitTest('the build');
    const args = strictly(script, runsDbgtool(script) ? commandServerFunctions(script, home, BASE_ENV) : '');
    const result = run('bash', args, { cwd: this.dir, env: { ...this.env, ...env }, seconds: 240 });
    // After a time-out, the server may still be running the command.
    if (result.signal === 'SIGKILL') stopCommandServer();
    return result;
  }

  /** As `try`, for when this process has to go on serving. */
  start(script, env = {}) {
    if (runsDbgtool(script)) refuseInUnitTest('the build');
    const child = spawn('bash', strictly(script), { cwd: this.dir, env: { ...this.env, ...env } });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
    const done = new Promise((finish) => child.on('close', (status, signal) => finish({ status, signal, ...output })));
    return Object.assign(done, { child });
  }

  /** The script must succeed. Returns its output. */
  sh(script, env) {
    const { status, stdout, stderr } = this.try(script, env);
    if (status !== 0) throw new Error(`exit ${status}: ${script}\n${stdout}${stderr}`);
    return stdout;
  }

  /**
   * Runs a script that makes a test's input files. If an earlier test in this file ran the same script on the same
   * files, its result is copied instead. The paths in DWARF stay right, because that test's sandbox had the same path.
   */
  build(script) {
    const before = [this.dir, this.env, fs.readdirSync(this.dir, { recursive: true }), this.snapshot()];
    const saved = join(home, digest(JSON.stringify([script, before])));
    if (fs.existsSync(saved)) this.sh(`cd ..\nrm -rf '${this.dir}'\ncp -a '${saved}' '${this.dir}'`);
    else this.sh(`${script}\ncp -a '${this.dir}' '${saved}'`);
  }

  json(args, env) {
    return JSON.parse(this.try(`dbgtool --json ${args}`, env).stdout);
  }

  /** The command must fail with a message and no stack trace, and must change nothing. */
  refuses(script, message, status = 2) {
    const before = this.snapshot();
    const result = this.try(script);
    expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toMatch(/^ +at |internal error/m);
    expect(this.snapshot()).toEqual(before);
  }

  read(name) {
    return fs.readFileSync(this.path(name));
  }

  write(name, content) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content);
  }

  patch(name, edit) {
    const bytes = this.read(name);
    edit(bytes);
    this.write(name, bytes);
  }

  exists(name) {
    return fs.lstatSync(this.path(name), { throwIfNoEntry: false }) !== undefined;
  }

  stat(name) {
    return fs.statSync(this.path(name));
  }

  /** Every file and link under a directory, with its target, or with its mode, owner and a digest of its content. */
  snapshot(directory = '.') {
    const entries = {};
    const visit = (path, name) => {
      const stats = fs.lstatSync(path);
      if (stats.isSymbolicLink()) entries[name] = `-> ${fs.readlinkSync(path)}`;
      else if (stats.isFile())
        entries[name] = `${stats.mode.toString(8)} ${stats.uid}:${stats.gid} ${digest(fs.readFileSync(path))}`;
      else if (stats.isDirectory())
        for (const child of fs.readdirSync(path)) visit(join(path, child), join(name, child));
    };
    visit(this.path(directory), '');
    return entries;
  }

  /** The sorted names of every file and link under a directory. */
  filesIn(directory) {
    return Object.keys(this.snapshot(directory)).sort();
  }

  /** An environment in which Node cannot load the optional packages. */
  withoutOptionalPackages() {
    return { NODE_OPTIONS: `--require ${join(TOP, 'test/helpers/hide-optional.cjs')}` };
  }

  /** A dbgtool command that runs as the user nobody, from a copy, since that user may not reach the checkout. */
  asNobody() {
    this.sh(`mkdir -p tool/node_modules && cp -r '${TOP}'/{bin,dist} tool`);
    return 'setpriv --reuid=65534 --regid=65534 --clear-groups tool/bin/dbgtool';
  }

  buildId(name) {
    return /Build ID: (\w*)/.exec(this.try(`readelf -n '${name}'`).stdout)?.[1];
  }

  /** `.build-id/xx/yyyy` for a file. */
  idPath(name) {
    return this.buildId(name).replace(/^../, '.build-id/$&/');
  }
}
