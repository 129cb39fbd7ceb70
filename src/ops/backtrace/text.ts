/** Lays out a backtrace for a person. Threads with the same stack are shown once, and recursion is folded. */
import { printable } from '../../base/names';
import type { BacktraceFrame, BacktraceResult, BacktraceThread } from './types';

/** The longest cycle of frames that is folded, and how often it has to occur for that. */
const MAX_CYCLE = 100;
const MIN_ROUNDS = 4;
/** A recursion that has no cycle is cut down to this many lines at each end. */
const LINES_AT_EACH_END = 100;
const MAX_LISTED_THREADS = 20;

const REMARKS: Readonly<Record<BacktraceFrame['foundBy'], string>> = {
  registers: '',
  cfi: '',
  'frame-pointer': ' (by frame pointer)',
  guess: ' (a guess)',
};

/** Returns the lines, escaped for a terminal. With `isFull`, nothing is folded or grouped. */
export function backtraceLines(result: BacktraceResult, isFull = false): string[] {
  const { file, command, signal, faultAddress, threads } = result;
  const lines = [
    `${file}: ${command ?? 'the command is unknown'}`,
    signal === null ? 'no signal' : `${signal}${faultAddress === null ? '' : ` at the address ${faultAddress}`}`,
  ];
  for (const group of isFull ? threads.map((thread) => [thread]) : groupsOf(threads)) {
    const [thread] = group as [BacktraceThread];
    lines.push('', headingOf(group));
    for (const line of stackLines(thread, isFull)) lines.push(`  ${line}`);
    if (thread.endedEarly !== null) lines.push(`  the stack ends early: ${thread.endedEarly}`);
  }
  return lines.map((line) => printable(line));
}

function groupsOf(threads: readonly BacktraceThread[]): BacktraceThread[][] {
  const groups = new Map<string, BacktraceThread[]>();
  for (const thread of threads) {
    const { crashed, frames, omitted, endedEarly } = thread;
    const key = crashed ? 'crashed' : `${frames.map(({ pc }) => pc).join()} ${omitted?.count} ${endedEarly}`;
    const group = groups.get(key);
    if (group) group.push(thread);
    else groups.set(key, [thread]);
  }
  return [...groups.values()];
}

function headingOf(group: readonly BacktraceThread[]): string {
  const ids = group.slice(0, MAX_LISTED_THREADS).map(({ id }) => id);
  if (group.length === 1) return `thread ${ids.join()}${group[0]?.crashed ? ' (crashed)' : ''}`;
  return `${group.length} threads with the same stack: ${ids.join(', ')}${group.length > ids.length ? ', ...' : ''}`;
}

function stackLines({ frames, omitted }: BacktraceThread, isFull: boolean): string[] {
  const { before = frames.length, count = 0 } = omitted ?? {};
  const linesOf = isFull ? plainLines : foldedLines;
  const lines = linesOf(frames.slice(0, before), 0).concat(
    count > 0 ? [`... ${count} calls are left out`, ...linesOf(frames.slice(before), before + count)] : [],
  );
  if (isFull || lines.length <= 2 * LINES_AT_EACH_END + 1) return lines;
  const remark = `... ${lines.length - 2 * LINES_AT_EACH_END} lines are left out; --verbose shows them`;
  return [...lines.slice(0, LINES_AT_EACH_END), remark, ...lines.slice(-LINES_AT_EACH_END)];
}

function plainLines(frames: readonly BacktraceFrame[], firstNumber: number): string[] {
  return frames.map((frame, index) => frameLine(frame, firstNumber + index));
}

function foldedLines(frames: readonly BacktraceFrame[], firstNumber: number): string[] {
  const lines: string[] = [];
  for (let at = 0; at < frames.length;) {
    const { length, rounds } = cycleAt(frames, at);
    const number = firstNumber + at;
    lines.push(...plainLines(frames.slice(at, at + length), number));
    const what = length === 1 ? `#${number} repeats` : `#${number} to #${number + length - 1} repeat`;
    if (rounds > 1) lines.push(`... ${what} ${rounds - 1} more times`);
    at += length * rounds;
  }
  return lines;
}

/** Finds the shortest run of frames that repeats from `start` on. If there is none, it is one frame in one round. */
function cycleAt(frames: readonly BacktraceFrame[], start: number): { length: number; rounds: number } {
  for (let length = 1; length <= MAX_CYCLE; length++) {
    let end = start + length;
    // Equal frames are one object.
    while (end < frames.length && frames[end] === frames[end - length]) end++;
    const rounds = Math.floor((end - start) / length);
    if (rounds >= MIN_ROUNDS) return { length, rounds };
  }
  return { length: 1, rounds: 1 };
}

function frameLine(frame: BacktraceFrame, number: number): string {
  const { pc, module, address, function: name, file, line, column, inlined, foundBy } = frame;
  const source = [file, line, column].filter((part) => part !== null).join(':');
  const inModule = module === null ? '' : ` in ${module}${address === null ? '' : `+${address}`}`;
  const place = file === null ? inModule : ` at ${source}`;
  const remark = inlined ? ' (inlined)' : REMARKS[foundBy];
  return `${`#${number}`.padEnd(3)} ${pc.padStart(14)}  ${name ?? '??'}${place}${remark}`;
}
