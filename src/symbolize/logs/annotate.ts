/**
 * Copies a log byte for byte as it arrives, and adds lines below each frame. The log need not be text. Only the
 * current line is kept in memory, and a line that is too long to be a frame is copied without being parsed.
 */
import { decodeName, encodeName } from '../../base/names';
import type { LoggedFrame } from './frame';
import { glibcFormat } from './glibc';
import { markupFormat } from './markup';
import { sanitizerFormat } from './sanitizer';
import { systemdFormat } from './systemd';
import { tombstoneFormat } from './tombstone';

const MAX_LINE_LENGTH = 64 << 10;
const INDENT = '    ';
// eslint-disable-next-line no-control-regex
const COLOURS = /\x1b\[[\d;]{0,32}m/g;

export interface Annotator {
  /** Returns the lines to put below a frame. Lines count from 1. */
  describe(frame: LoggedFrame, lineNumber: number): Promise<readonly string[]>;
  /** The bytes are valid only during the call. */
  write(bytes: Buffer): void;
}

export async function annotateLog(chunks: AsyncIterable<Buffer>, annotator: Annotator): Promise<void> {
  const framesIn = frameReader();
  /** The line so far, or undefined once it is too long. */
  let line: string | undefined = '';
  let lineNumber = 1;
  const extend = (text: string): void => {
    line = line === undefined || line.length + text.length > MAX_LINE_LENGTH ? undefined : line + text;
  };
  const describe = async (text: string, frames: readonly LoggedFrame[]): Promise<string> => {
    const [indent, ending] = [/^[ \t]{0,80}/.exec(text)?.[0] ?? '', text.endsWith('\r') ? '\r\n' : '\n'];
    let added = '';
    for (const frame of frames)
      for (const answer of await annotator.describe(frame, lineNumber)) added += indent + INDENT + answer + ending;
    return added;
  };

  for await (const chunk of chunks) {
    const text = chunk.toString('latin1');
    let [start, written] = [0, 0];
    for (let end; (end = text.indexOf('\n', start)) >= 0; start = end + 1, line = '', lineNumber++) {
      extend(text.slice(start, end));
      const frames = line ? framesIn(line) : undefined;
      if (!line || !frames) continue;
      // A look-up can take seconds, and what came before should not wait for it.
      annotator.write(chunk.subarray(written, (written = end + 1)));
      annotator.write(encodeName(await describe(line, frames)));
    }
    extend(text.slice(start));
    annotator.write(chunk.subarray(written));
  }
  const added = line && (await describe(line, framesIn(line) ?? []));
  if (added) annotator.write(encodeName(`\n${added}`));
}

/** Some formats remember earlier lines, so each log needs a reader of its own. */
export function frameReader(): (line: string) => LoggedFrame[] | undefined {
  const formats = [markupFormat(), tombstoneFormat, systemdFormat(), sanitizerFormat, glibcFormat];
  return (raw) => {
    const line = withoutTrailingSpace(raw.replace(COLOURS, ''));
    for (const format of formats) {
      const frames = format(line);
      if (frames) return frames.map(withRealPaths);
    }
    return undefined;
  };
}

/** `trimEnd` would also take the byte 0xa0, which ends many UTF-8 characters. */
function withoutTrailingSpace(line: string): string {
  let end = line.length;
  while (end > 0 && ' \t\r'.includes(line.charAt(end - 1))) end--;
  return line.slice(0, end);
}

function withRealPaths(frame: LoggedFrame): LoggedFrame {
  const paths = frame.module?.paths.map((path) => decodeName(Buffer.from(path, 'latin1')));
  return paths ? { ...frame, module: { ...frame.module, paths } } : frame;
}
