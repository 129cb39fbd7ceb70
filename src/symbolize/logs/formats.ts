/** Tries each log format on a line. */
import { decodeName } from '../../base/names';
import { bareAddressFormat, type ModuleLocator } from './bare-addresses';
import type { LogFormat, LoggedFrame } from './frame';
import { glibcFormat } from './glibc';
import { jvmFormat } from './jvm';
import { kernelFaultFormat } from './kernel-fault';
import { kernelTraceFormat } from './kernel-trace';
import { llvmFormat } from './llvm';
import { markupFormat } from './markup';
import { sanitizerFormat } from './sanitizer';
import { systemdFormat } from './systemd';
import { tombstoneFormat } from './tombstone';

/** Some formats remember earlier lines, so each log needs a reader of its own. */
export function frameReader(locate?: ModuleLocator): LogFormat {
  const formats = [
    markupFormat(),
    tombstoneFormat,
    systemdFormat(),
    llvmFormat(),
    sanitizerFormat,
    jvmFormat(),
    kernelFaultFormat(),
    kernelTraceFormat(),
    glibcFormat,
  ];
  const bareAddresses = locate && bareAddressFormat(locate);
  return (line) => {
    for (const format of formats) {
      const frames = format(line);
      if (frames) return frames.map(withDecodedNames);
    }
    return bareAddresses?.(line);
  };
}

function withDecodedNames({ module, base, symbol, ...frame }: LoggedFrame): LoggedFrame {
  const decode = (text: string): string => decodeName(Buffer.from(text, 'latin1'));
  return {
    ...frame,
    module: module && { ...module, paths: module.paths.map(decode) },
    base: typeof base === 'string' ? base : { ...base, symbol: decode(base.symbol) },
    symbol: symbol && decode(symbol),
  };
}
