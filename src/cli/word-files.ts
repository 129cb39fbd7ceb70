/**
 * Reads text files that people write: `@FILE` and symbol lists. UTF-16, byte-order marks and CRLF line ends are
 * accepted.
 */
import { readFileSync } from 'node:fs';
import { attempt, DbgtoolError } from '../base/errors';
import { decodeName, wellFormed } from '../base/names';
import { utf16OrderOf } from '../base/utf16';
import { native, stat } from '../fs/paths';

const MAX_DEPTH = 16;
const MAX_FILES = 10_000;

function readText(path: string): string {
  if (stat(path)?.isCharacterDevice() && !['/dev/null', '/dev/stdin'].includes(path))
    throw new DbgtoolError('io', path, 'is a device, not a text file');
  const bytes = attempt(path, 'read', () => readFileSync(native(path)));
  const order = utf16OrderOf(bytes);
  const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
  const text =
    order === undefined ? decodeName(bytes) : wellFormed((order === 'BE' ? even.swap16() : even).toString('utf16le'));
  if (text.includes('\0')) throw new DbgtoolError('malformed', path, 'is not a text file');
  // DOS ends a file with Ctrl-Z, and joining files leaves a byte-order mark in the middle.
  return text.replaceAll('\ufeff', '').replaceAll('\x1a', '').replace(/\r\n?/g, '\n');
}

/**
 * Returns the names on each line that is not empty. A line must hold exactly `count` names, and `#` starts a comment.
 */
export function readNameLines(path: string, count: 1 | 2): string[][] {
  return readText(path)
    .split('\n')
    .flatMap((line, index) => {
      const words = line.replace(/#.*/s, '').split(/\s+/).filter(Boolean);
      if (words.length === 0) return [];
      if (words.length === count) return [words];
      const fault = count === 1 ? 'holds more than one name' : 'does not hold an old name and a new one';
      throw new DbgtoolError('malformed', path, `line ${index + 1} ${fault}`);
    });
}

export function readSymbolList(path: string): string[] {
  return readNameLines(path, 1).flat();
}

/**
 * Splits a file into words by GNU's rules: white space separates them, unless it is quoted or follows a backslash. A
 * word that starts with `#` starts a comment.
 */
function readWords(path: string): string[] {
  const words: string[] = [];
  for (const [word] of readText(path).matchAll(
    /#.*|(?:\\[^]|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|[^\s"'\\])+|\S/g,
  )) {
    if (word === '"' || word === "'") throw new DbgtoolError('malformed', path, `a ${word} is never closed`);
    if (word.startsWith('#') || word === '\\\n') continue;
    words.push(
      word.replace(
        /\\([^])|(["'])((?:\\[^]|(?!\2)[^\\])*)\2/g,
        (_, escaped?: string, _quote?: string, quoted?: string) => escaped ?? quoted?.replace(/\\([^])/g, '$1') ?? '',
      ),
    );
  }
  return words;
}

/**
 * Replaces each `@FILE` before `--` with the words in FILE. As in GNU's tools, the word is kept if there is no such
 * file.
 */
export function expandResponseFiles(args: readonly string[]): string[] {
  const expanded: string[] = [];
  let [isLiteral, filesRead] = [false, 0];
  const add = (word: string, depth: number): void => {
    const path = word.slice(1);
    isLiteral ||= word === '--';
    if (isLiteral || !word.startsWith('@') || path === '' || !stat(path)) expanded.push(word);
    else if (depth === MAX_DEPTH || ++filesRead > MAX_FILES)
      throw new DbgtoolError('limit', path, 'includes itself, or too many other files');
    else for (const inner of readWords(path)) add(inner, depth + 1);
  };
  for (const word of args) add(word, 0);
  return expanded;
}
