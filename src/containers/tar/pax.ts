/** An extended header is a row of `LENGTH key=value\n`, about the next member (POSIX, pax, "pax Extended Header"). */
import { decodeName } from '../../base/names';

/** The records stay in order, since a key can repeat. Values are taken as bytes, whatever `hdrcharset` says. */
export type PaxRecords = readonly (readonly [key: string, value: string])[];

export function parsePax(bytes: Buffer): PaxRecords {
  const records: [string, string][] = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0;) {
    const length = /^\d+ /.exec(bytes.toString('latin1', at, at + 16))?.[0] ?? '';
    const end = at + Number(length);
    const equals = bytes.indexOf('=', at);
    if (equals < 0 || equals >= end || bytes[end - 1] !== 0x0a) throw new Error('an extended header is damaged');
    records.push([bytes.toString('latin1', at + length.length, equals), decodeName(bytes, equals + 1, end - 1)]);
    at = end;
  }
  return records;
}

/** Returns the last value of a key. An empty value cancels an earlier one. */
export function paxValue(records: PaxRecords, key: string): string | undefined {
  return records.findLast(([name]) => name === key)?.[1] || undefined;
}

export function parseDecimal(text: string | undefined): number {
  if (text !== undefined && /^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new Error('a header has a damaged number');
}
