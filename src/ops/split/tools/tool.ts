/** Runs dwz or gdb: without a shell, in the scratch directory, and for a limited time. */
import { spawn } from 'node:child_process';
import { checkAborted, DbgtoolError, systemCode, usageError } from '../../../base/errors';
import { MAX_TIMER_MS } from '../../../base/quantities';
import { programsNamed } from '../../../fs/programs';
import { stopOnSignal } from '../../../fs/temporary';

const DEFAULT_SECONDS = 3600;
const MAX_OUTPUT = 64 << 10;
/** These signals mean that a tool crashed. Any other was sent to it, and says nothing about the file. */
const CRASHES = ['SIGSEGV', 'SIGABRT', 'SIGBUS', 'SIGILL', 'SIGFPE'];
/** A full disk says nothing about the file either. */
const OUT_OF_SPACE = /No space left on device|Disk quota exceeded/;

export interface ToolResult {
  /** This describes the tool's exit code or crash. It is undefined if the tool succeeded. */
  readonly failure?: string;
  /** This is the tool's standard error. It is left out after a crash, since it then says nothing about the file. */
  readonly errorLines: readonly string[];
}

export class Tool {
  private readonly path: string;
  private readonly seconds = readTimeOut();

  /** Throws if there is no such program. */
  constructor(
    private readonly name: string,
    option: string,
    private readonly signal: AbortSignal | undefined,
  ) {
    const [path] = programsNamed(name);
    if (path === undefined) throw new DbgtoolError('io', name, `no such program, and ${option} needs it`);
    this.path = path;
  }

  /** Throws for a failure that is not the files' fault: a time-out, a kill or a full disk. */
  async run(cwd: string, args: readonly string[]): Promise<ToolResult> {
    const { name, seconds, signal } = this;
    checkAborted(signal, null);
    const env = { ...process.env, LC_ALL: 'C', DEBUGINFOD_URLS: '' };
    const child = spawn(this.path, args, { cwd, env, stdio: ['ignore', 'ignore', 'pipe'] });
    let output = '';
    child.stderr.on('data', (chunk: Buffer) => output.length < MAX_OUTPUT && (output += chunk.toString()));
    const stop = (): void => {
      child.kill('SIGKILL');
      child.stderr.destroy(); // Its own children may hold the pipe.
    };
    let isLate = false;
    const timer = setTimeout(() => ((isLate = true), stop()), Math.min(1000 * seconds, MAX_TIMER_MS));
    signal?.addEventListener('abort', stop);
    const ended = new Promise<number | string | null>((done, fail) => {
      child.on('error', (error) => fail(new DbgtoolError('io', name, `cannot run it: ${systemCode(error)}`)));
      child.on('close', (code, killedBy) => done(killedBy ?? code));
    });
    const end = await stopOnSignal(stop, ended).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
    });

    checkAborted(signal, null);
    if (isLate) throw new DbgtoolError('limit', name, `took over ${seconds} s; DBGTOOL_TOOL_TIMEOUT sets that time`);
    if (typeof end === 'string' && !CRASHES.includes(end)) throw new DbgtoolError('io', name, `was ended by ${end}`);
    if (OUT_OF_SPACE.test(output)) throw new DbgtoolError('io', name, `cannot write in ${cwd}: no space is left`);
    if (typeof end === 'string') return { failure: `it crashed with ${end}`, errorLines: [] };
    const errorLines = output.split('\n').filter((line) => line.trim() !== '');
    return { failure: end ? `it exited with ${end}` : undefined, errorLines };
  }
}

function readTimeOut(): number {
  const text = process.env.DBGTOOL_TOOL_TIMEOUT || String(DEFAULT_SECONDS);
  if (Number(text) > 0) return Number(text);
  throw usageError(`DBGTOOL_TOOL_TIMEOUT takes a number of seconds, not "${text}"`);
}
