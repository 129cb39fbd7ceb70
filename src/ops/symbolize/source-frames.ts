/** Turns what a symbolizer found into the frames that the library returns and the command prints. */
import { printable } from '../../base/names';
import { remap } from '../../base/prefix-map';
import { demangle } from '../../symbolize/demangle';
import { type CodeFrame, mangledNameOf } from '../../symbolize/symbolizer';
import { UNKNOWN_FRAME } from '../../symbolize/unit-frames';
import type { SourceFrame, SymbolizeOptions } from './types';

export function toSourceFrames(frames: readonly CodeFrame[] | undefined, options: SymbolizeOptions): SourceFrame[] {
  return (frames ?? [UNKNOWN_FRAME]).map((frame) => {
    const name = mangledNameOf(frame);
    return {
      function: name ? (options.demangle === false ? name : demangle(name)) : null,
      file: frame.file === undefined ? null : remap(frame.file, options.prefixMap),
      line: frame.line || null,
      column: (frame.line && frame.column) || null,
    };
  });
}

/** Returns a line for each frame, escaped for a terminal, such as `inner at /src/crash.c:3:3 (inlined)`. */
export function describeFrames(frames: readonly SourceFrame[]): string[] {
  return frames.map(({ function: name, file, line, column }, index) => {
    const place = file === null ? '' : ` at ${[file, line, column].filter((part) => part !== null).join(':')}`;
    return printable(`${name ?? '??'}${place}${index < frames.length - 1 ? ' (inlined)' : ''}`);
  });
}

export function hasFunctionName(frames: readonly SourceFrame[]): boolean {
  return frames.some((frame) => frame.function !== null);
}
