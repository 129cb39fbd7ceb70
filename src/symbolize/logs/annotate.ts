/**
 * Copies a log byte for byte as it arrives, and adds lines below each frame. The log need not be text. Only the
 * current line is kept in memory, and a line that is too long to be a frame is copied without being parsed.
 */
import { decodeName, encodeName, printable } from '../../base/names';
import { looksLikeFrame, type ModuleLocator } from './bare-addresses';
import { frameReader } from './formats';
import type { LoggedFrame } from './frame';
import { unfold } from './unfold';

/** One line can hold a whole crash report, with the stacks of hundreds of threads. */
export const MAX_LINE_LENGTH = 1 << 20;
const INDENT = '    ';

export interface Annotator {
  /** Returns the lines to put below a frame. Lines count from 1. */
  describe(frame: LoggedFrame, lineNumber: number): Promise<readonly string[]>;
  /** The bytes are valid only during the call. */
  write(bytes: Buffer): void;
  /** This is called for each line that was copied without being understood, though it may hold a frame. */
  skip?(lineNumber: number, why: 'unknown-format' | 'too-long'): void;
  /** Without this, a bare address is never a frame. */
  readonly locate?: ModuleLocator;
}

interface LineWithFrames {
  readonly text: string;
  readonly frames: readonly LoggedFrame[];
}

export async function annotateLog(chunks: AsyncIterable<Buffer>, annotator: Annotator): Promise<void> {
  const framesIn = frameReader(annotator.locate);
  /** The line so far, or undefined once it is too long. */
  let line: string | undefined = '';
  let lineNumber = 1;
  const extend = (text: string): void => {
    if (line === undefined) return;
    line = line.length + text.length > MAX_LINE_LENGTH ? undefined : line + text;
    if (line === undefined) annotator.skip?.(lineNumber, 'too-long');
  };
  const parse = (): LineWithFrames[] =>
    unfold(line ?? '').flatMap((text) => {
      const frames = framesIn(text);
      if (!frames && looksLikeFrame(text)) annotator.skip?.(lineNumber, 'unknown-format');
      return frames ? [{ text, frames }] : [];
    });
  const describe = async (found: readonly LineWithFrames[]): Promise<string> => {
    const [indent, ending] = [/^[ \t]{0,80}/.exec(line ?? '')?.[0] ?? '', line?.endsWith('\r') ? '\r\n' : '\n'];
    let added = '';
    for (const { text, frames } of found) {
      let answers: string[] = [];
      for (const frame of frames) answers.push(...(await annotator.describe(frame, lineNumber)));
      // If several lines were folded into one, each is repeated, to show which frame the names belong to.
      if (found.length > 1 && answers.length > 0)
        answers = [printable(decodeName(Buffer.from(text, 'latin1')).trim()), ...answers.map((name) => INDENT + name)];
      for (const answer of answers) added += indent + INDENT + answer + ending;
    }
    return added;
  };

  for await (const chunk of chunks) {
    const text = chunk.toString('latin1');
    let [start, written] = [0, 0];
    for (let end; (end = text.indexOf('\n', start)) >= 0; start = end + 1, line = '', lineNumber++) {
      extend(text.slice(start, end));
      const found = parse();
      if (found.length === 0) continue;
      // A look-up can take seconds, and what came before should not wait for it.
      annotator.write(chunk.subarray(written, (written = end + 1)));
      annotator.write(encodeName(await describe(found)));
    }
    extend(text.slice(start));
    annotator.write(chunk.subarray(written));
  }
  const added = await describe(parse());
  if (added) annotator.write(encodeName(`\n${added}`));
}
