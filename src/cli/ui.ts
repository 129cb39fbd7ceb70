/** Prints everything that the commands say. Names come from files and users, so every piece of text is escaped here. */
import type { DbgtoolError } from '../base/errors';
import { linesOf, multiline, withPlainLineBreaks } from '../base/multiline';
import { hasEscapedBytes, printable } from '../base/names';
import { formatSize } from '../base/quantities';
import type { Progress } from '../run/run';
import { isTerminal, safeMessage, STDERR, STDOUT, write } from './output';

export interface UiOptions {
  readonly json?: boolean;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
  readonly dryRun?: boolean;
  /** A file that was named gets a line of its own. One found in a directory only counts in the summary. */
  readonly operands?: readonly string[];
}

const COLOURS = { red: 31, green: 32, yellow: 33, cyan: 36 } as const;
export type Colour = keyof typeof COLOURS;

/** A piece of a line. */
export type Text = string | readonly [text: string, colour: Colour];

const PROGRESS_DELAY_MS = 300;
const PROGRESS_BAR_WIDTH = 20;
const PROGRESS_INTERVAL_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export class Ui {
  private nextProgress = Date.now() + PROGRESS_DELAY_MS;
  private showsProgress = false;
  private readonly terminals = new Map<number, boolean>();

  constructor(readonly options: UiOptions) {}

  /** Prints output that the user asked for, or the reason why a check failed. `--quiet` does not hide it. */
  answer(...line: Text[]): void {
    if (!this.options.json) this.print(STDOUT, line);
  }

  /** Prints a path for a script to use. In a pipe, bytes that are not UTF-8 go out as they are. */
  path(path: string): void {
    if (this.options.json) return;
    const isRaw = hasEscapedBytes(path) && !/\p{Cc}/u.test(path) && !this.isTerminal(STDOUT);
    write(STDOUT, `${isRaw ? path : printable(path)}\n`);
  }

  /** Reports what was done, unless `--quiet` is set. */
  say(...line: Text[]): void {
    if (!this.options.quiet) this.answer(...(this.options.dryRun ? [['(dry run) ', 'cyan'] as const] : []), ...line);
  }

  detail(...line: Text[]): void {
    if (this.options.verbose) this.say(...line);
  }

  /** Says why a search failed. It uses standard error, since a script reads the path from standard output. */
  explain(file: string, message: string): void {
    if (!this.options.json) this.print(STDERR, [`dbgtool: ${file}: ${message}`]);
  }

  warn(file: string | null, warnings: readonly string[]): void {
    if (this.options.quiet) return;
    for (const warning of warnings)
      this.print(STDERR, [file === null ? 'dbgtool: ' : `dbgtool: ${file}: `, ['warning:', 'yellow'], ` ${warning}`]);
  }

  error(error: DbgtoolError): void {
    this.print(STDERR, [['dbgtool:', 'red'], ` ${error.message}`]);
  }

  json(document: object): void {
    const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    const text = JSON.stringify(withPlainLineBreaks(document), null, 2);
    write(STDOUT, `${text.replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escape)}\n`);
  }

  readonly progress = ({ file, filesDone, filesTotal, bytes, upload }: Progress): void => {
    if (Date.now() < this.nextProgress) return;
    const isWanted = !this.options.quiet && this.isTerminal(STDERR);
    this.nextProgress = isWanted ? Date.now() + PROGRESS_INTERVAL_MS : Infinity;
    if (!isWanted) return;
    const amount = upload?.total ? progressBar(upload) : bytes > 0 ? `${formatSize(bytes)}  ` : '';
    const counts = `${filesTotal > 1 ? `[${filesDone}/${filesTotal}] ` : ''}${amount}`;
    const room = Math.max(4, (process.stderr.columns || 80) - counts.length - 1);
    const name = printable(file);
    write(STDERR, CLEAR_LINE + counts + (name.length > room ? `...${printable(name.slice(3 - room))}` : name));
    this.showsProgress = true;
  };

  endProgress(): void {
    if (this.showsProgress) write(STDERR, CLEAR_LINE);
    this.showsProgress = false;
  }

  private isTerminal(fd: typeof STDOUT | typeof STDERR): boolean {
    if (!this.terminals.has(fd)) this.terminals.set(fd, process.env.TERM !== 'dumb' && isTerminal(fd));
    return this.terminals.get(fd) === true;
  }

  private print(fd: typeof STDOUT | typeof STDERR, line: readonly Text[]): void {
    const render = (piece: Text): string => {
      if (typeof piece === 'string') return safeMessage(piece);
      const text = safeMessage(piece[0]);
      return !process.env.NO_COLOR && this.isTerminal(fd) ? `\x1b[${COLOURS[piece[1]]}m${text}\x1b[0m` : text;
    };
    write(fd, `${line.map(render).join('')}\n`);
  }
}

/** Indents each line of a message. */
export function indented(message: string, width = 2): string {
  return multiline(...linesOf(message).map((line) => ' '.repeat(width) + line));
}

export function sizeChange(before: number, after: number): string {
  return `${formatSize(before)} -> ${formatSize(after)}`;
}

/** Draws `[#####---------------] 1.2 GiB of 5.0 GiB`. */
function progressBar({ sent, total }: NonNullable<Progress['upload']>): string {
  const bar = '#'.repeat(Math.floor((PROGRESS_BAR_WIDTH * sent) / total)).padEnd(PROGRESS_BAR_WIDTH, '-');
  return `[${bar}] ${formatSize(sent)} of ${formatSize(total)}  `;
}
