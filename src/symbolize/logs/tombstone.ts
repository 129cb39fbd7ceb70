/**
 * Parses the frames of Android's tombstones:
 *
 *     #01 pc 00000000000011c9  /data/app/libx.so (parse+12) (BuildId: 3f2a9c0d)
 *
 * The address is a linked address, which the unwinder has already moved back into the call instruction. A library that
 * is mapped straight from an APK is written `base.apk!libx.so`. The Play Console puts `0x` before the address.
 */
import { type LogFormat, parseHex } from './frame';

const FRAME = /#\d{1,6} {1,4}pc (?:0x|(?=[0-9a-f]{8}))([0-9a-f]{1,16}) {1,4}(?=[^ ])/;
const SYMBOL = /^[^(]*(?:\((?:deleted|offset 0x[0-9a-f]+)\) ){0,2}\((.+?)\+(\d{1,9})\)/;
const BUILD_ID = /\(BuildId: ([0-9a-f]+)\)/;

export const tombstoneFormat: LogFormat = (line) => {
  const match = FRAME.exec(line);
  if (!match) return undefined;
  const rest = line.slice(match.index + match[0].length);
  const [path = ''] = rest.split(' (', 1);
  const module = path.startsWith('<')
    ? undefined
    : { paths: [path.slice(path.lastIndexOf('!') + 1)], buildId: BUILD_ID.exec(rest)?.[1] };
  const [, symbol, distance] = SYMBOL.exec(rest) ?? [];
  const symbolOffset = distance === undefined ? undefined : BigInt(distance);
  return [{ module, base: 'linked', offset: parseHex(match[1] ?? ''), isReturnAddress: false, symbol, symbolOffset }];
};
