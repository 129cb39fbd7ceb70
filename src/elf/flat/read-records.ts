/**
 * Reads the lines of Intel HEX or of S-records, and gathers their data. `intel-hex.ts` and `s-records.ts` say what each
 * line means.
 */
import { sum } from '../../base/quantities';
import type { Source } from '../../io/source';

/** Data at consecutive addresses. */
export interface DataRun {
  readonly address: number;
  readonly bytes: Buffer;
}

export interface RecordFile {
  /** The runs, in the order of the file. */
  readonly runs: readonly DataRun[];
  readonly entry: number;
  readonly warnings: readonly string[];
}

/** A record has at most 260 bytes, so a line that is cut here is refused in any case. */
const MAX_LINE_SIZE = 4096;

export class RecordReader {
  private lineNumber = 0;
  private readonly lines = this.readLines();
  private readonly text: Buffer;
  /** The data of all runs. It takes at most half as much room as its digits. */
  private readonly data: Buffer;
  private used = 0;
  private readonly starts: { address: number; offset: number }[] = [];
  private nextAddress: number | undefined;

  constructor(
    private readonly source: Source,
    private readonly format: string,
  ) {
    this.text = source.read(0, source.size, 'its text');
    this.data = Buffer.allocUnsafe(source.size >> 1);
  }

  /**
   * Yields the records. `pattern` has two groups: the text before the digits, and the digits. The bytes of a record add
   * up to `total`, and the first of them counts all but `uncounted`.
   */
  *records(pattern: RegExp, total: number, uncounted: number): Generator<{ mark: string; bytes: Buffer }> {
    let next = this.lines.next();
    if (next.done) throw this.source.malformed(`is empty, and so is not ${this.format}`);
    for (; !next.done; next = this.lines.next()) {
      const [, mark, digits] = pattern.exec(next.value) ?? [];
      if (mark === undefined || digits === undefined) throw this.malformed(`is not a record of ${this.format}`);
      const bytes = Buffer.from(digits, 'hex');
      if (digits.length !== 2 * ((bytes[0] ?? 0) + uncounted)) throw this.malformed('is not as long as its count says');
      if (sum(bytes, (byte) => byte) % 256 !== total) throw this.malformed('has a wrong checksum');
      yield { mark, bytes };
    }
  }

  add(address: number, bytes: Buffer): void {
    if (bytes.length === 0) return;
    if (address !== this.nextAddress) this.starts.push({ address, offset: this.used });
    this.used += bytes.copy(this.data, this.used);
    this.nextAddress = address + bytes.length;
  }

  /** Makes the next data start a run, even if its address follows on. */
  endRun(): void {
    this.nextAddress = undefined;
  }

  /** As in GNU objcopy, lines after the last record are not read. Joining two files with cat leaves such lines. */
  finish(entry: number, warnings: string[] = []): RecordFile {
    if (!this.lines.next().done)
      warnings.push(`line ${this.lineNumber} and the rest follow the end record, and are ignored`);
    const runs = this.starts.map(({ address, offset }, index) => ({
      address,
      bytes: this.data.subarray(offset, this.starts[index + 1]?.offset ?? this.used),
    }));
    return { runs, entry, warnings };
  }

  malformed(reason: string): Error {
    return this.source.malformed(`line ${this.lineNumber} ${reason}`);
  }

  /** Yields the lines that are not blank. Editors add a byte-order mark, and DOS tools end a file with Ctrl-Z. */
  private *readLines(): Generator<string> {
    const { text } = this;
    const lineEnd = text.includes('\n') ? '\n' : '\r';
    for (let start = 0, end; start < text.length; start = end + 1) {
      end = text.indexOf(lineEnd, start);
      if (end < 0) end = text.length;
      this.lineNumber++;
      const line = text
        .toString('utf8', start, Math.min(end, start + MAX_LINE_SIZE))
        .replaceAll('\x1a', '')
        .trim();
      if (line !== '') yield line;
    }
  }
}
