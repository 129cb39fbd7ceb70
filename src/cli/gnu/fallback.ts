/**
 * Implements `DBGTOOL_FALLBACK`, which hands a whole command line to another tool before dbgtool has written anything.
 */
import { spawn } from 'node:child_process';
import { basename } from 'node:path';
import { DbgtoolError, toDbgtoolError } from '../../base/errors';
import { hasEscapedBytes } from '../../base/names';
import { isArchive, readArchive } from '../../containers/ar/read';
import { describeNonElf, isBitcode, isElf } from '../../elf/identify';
import { readHeaders } from '../../elf/read';
import { requireTarget } from '../../elf/targets';
import { withFile } from '../../fs/file-source';
import { isSameFile, statIfPossible } from '../../fs/paths';
import { programsNamed } from '../../fs/programs';
import type { Source } from '../../io/source';
import { ENDING_SIGNALS } from '../process';
import { isBeyondScope } from './scope';

/** Resolves with the tool's exit code. */
export function runFallback(setting: string, tool: string, args: readonly string[]): Promise<number> {
  const program = setting === 'next' ? nextProgram() : programWithPrefix(setting, tool);
  if (args.some(hasEscapedBytes))
    throw new DbgtoolError('unsupported', program, 'cannot be given an argument that is not UTF-8; put it in an @FILE');
  // The variable is unset, so that a wrapper which calls dbgtool again gets an error and not an endless loop.
  const child = spawn(program, args, { stdio: 'inherit', env: { ...process.env, DBGTOOL_FALLBACK: undefined } });
  for (const signal of ENDING_SIGNALS) process.on(signal, () => child.kill(signal));
  return new Promise((finish, fail) => {
    child.on('error', (error) => fail(toDbgtoolError(error, program, 'run')));
    child.on('exit', (code, signal) => {
      if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
      finish(code ?? 1);
    });
  });
}

function programWithPrefix(prefix: string, tool: string): string {
  const isDirectory = programsNamed(prefix + tool).length === 0 && statIfPossible(prefix)?.isDirectory();
  const name = isDirectory && !prefix.endsWith('/') ? `${prefix}/${tool}` : prefix + tool;
  return firstOther(name, programsNamed(name));
}

/** Finds the program that this one stands in for. Earlier ones on `PATH` come last, as they may lead back here. */
function nextProgram(): string {
  const name = basename(process.argv[1] ?? '').replace('dbgtool-', '');
  const programs = programsNamed(name);
  const own = programs.findIndex(isThisProgram) + 1;
  return firstOther(name, [...programs.slice(own), ...programs.slice(0, own)]);
}

/** The running program is skipped, since it may be installed under GNU's name. */
function firstOther(name: string, programs: readonly string[]): string {
  const other = programs.find((path) => !isThisProgram(path));
  if (other !== undefined) return other;
  const fault = programs.length > 0 ? 'it is dbgtool itself' : 'there is no such program';
  throw new DbgtoolError('not-found', name, `DBGTOOL_FALLBACK names this, but ${fault}`);
}

function isThisProgram(path: string): boolean {
  return isSameFile(path, process.argv[1] ?? '');
}

/** Throws if an operand needs the fallback tool. Any other error is reported later, when that file is processed. */
export async function requireElfInputs(paths: readonly string[], targets: readonly string[]): Promise<void> {
  for (const path of paths) {
    try {
      await withFile(path, (source) => {
        for (const object of objectsIn(source)) {
          if (!isElf(object)) throw new DbgtoolError('not-elf', object.name, describeNonElf(object));
          for (const target of targets) requireTarget(readHeaders(object), target);
        }
      });
    } catch (error) {
      if (error instanceof DbgtoolError && isBeyondScope(error)) throw error;
    }
  }
}

/**
 * Returns the file, or an archive's object files. Members without symbols are data, and GNU's tools do not edit bitcode
 * either.
 */
function objectsIn(source: Source): Source[] {
  if (!isArchive(source)) return [source];
  return readArchive(source)
    .members.filter(({ content, symbols }) => isElf(content) || (symbols.length > 0 && !isBitcode(content)))
    .map(({ content }) => content);
}
