/**
 * Parses the native frames in a JVM's error file (`hs_err_pid7.log`):
 *
 *     Native frames: (J=compiled Java code, j=interpreted, Vv=VM code, C=native code)
 *     C  [libx.so+0x11c9]  parse+0x1c
 *
 * The offset counts from the module's first page. The frame after a heading is the instruction that failed, and the
 * others are return addresses.
 */
import { type LogFormat, parseHex } from './frame';

const HEADING = /Native frames: |Problematic frame:/;
const FRAME = /(?:^| )[CV] {1,2}\[([^[\]]{0,256})\+0x([0-9a-f]{1,16})\](?: {1,2}([^ ].{0,4096}?)\+0x([0-9a-f]{1,16}))?/;
/** This matches a frame of any kind, such as one of Java code. */
const ANY_FRAME = /(?:^|[#:] )[CVJjvA] /;

export function jvmFormat(): LogFormat {
  let followsHeading = false;

  return (line) => {
    const [, name, offset, symbol, distance] = FRAME.exec(line) ?? [];
    const isReturnAddress = !followsHeading;
    followsHeading = HEADING.test(line) || (followsHeading && !offset && !ANY_FRAME.test(line));
    if (!offset) return undefined;
    return [
      {
        module: name ? { paths: [name] } : undefined,
        base: 'mapping',
        offset: parseHex(offset),
        isReturnAddress,
        // An excerpt may lack the heading.
        mayBeExact: true,
        symbol,
        symbolOffset: distance ? parseHex(distance) : undefined,
      },
    ];
  };
}
