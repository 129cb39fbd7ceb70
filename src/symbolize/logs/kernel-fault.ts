/**
 * Parses what Linux logs when a program dies of a fault:
 *
 *     app[7]: segfault at 0 ip 000055c5d8313139 sp 00007fffc0eea828 error 6 in app[1139,55c5d8313000+1000]
 *     traps: app[7] trap invalid opcode ip:55c5d8313139 sp:7fffc0eea828 error:0 in app[55c5d8313000+1000]
 *
 * The brackets hold the instruction's offset in the file, which older kernels leave out, and then the start and size of
 * its mapping (`print_vma_addr` in mm/memory.c). On AArch64 and RISC-V, the address follows on a later line.
 */
import { detached, type LogFormat, type LoggedFrame, parseHex } from './frame';

const FAULT = /\[\d{1,10}\]:? (?:segfault|trap |general protection|unhandled |bus error|illegal instruction)/;
const MAPPING = / in ([^[\]]{1,256})\[(?:([0-9a-f]{1,16}),)?([0-9a-f]{1,16})\+([0-9a-f]{1,16})\]/;
const IP = / n?ip[ :]([0-9a-f]{1,16}) /;
const LATER_IP = /(?:^| )e?pc ?: (?:0x|\[<)?([0-9a-f]{8,16})\b/;

interface Mapping {
  readonly name: string;
  readonly start: bigint;
  readonly size: bigint;
  readonly fileOffset: bigint | undefined;
}

export function kernelFaultFormat(): LogFormat {
  /** The mapping of a fault whose address is still to come. */
  let pending: Mapping | undefined;

  return (line) => {
    if (!FAULT.test(line)) {
      const ip = pending && LATER_IP.exec(line)?.[1];
      if (!pending || !ip) return undefined;
      const frame = frameIn(pending, parseHex(ip));
      pending = undefined;
      return [frame];
    }
    const [mapping, ip] = [parseMapping(line), IP.exec(line)?.[1]];
    pending = ip || mapping?.fileOffset !== undefined ? undefined : mapping;
    if (!mapping || pending) return undefined;
    // The processor reports a breakpoint after it has run the instruction.
    return [{ ...frameIn(mapping, ip ? parseHex(ip) : undefined), isReturnAddress: line.includes(' trap int3 ') }];
  };
}

function parseMapping(line: string): Mapping | undefined {
  const [, name, inFile, start = '', size = ''] = MAPPING.exec(line) ?? [];
  if (name === undefined) return undefined;
  const fileOffset = inFile === undefined ? undefined : parseHex(inFile);
  return { name: detached(name), start: parseHex(start), size: parseHex(size), fileOffset };
}

function frameIn({ name, start, size, fileOffset }: Mapping, pc: bigint | undefined): LoggedFrame {
  const offset = pc === undefined ? undefined : pc - start;
  // After a jump to an unmapped address, older kernels name the next mapping above it.
  const isInside = offset === undefined || (offset >= 0n && offset < size);
  return {
    module: isInside ? { paths: [name] } : undefined,
    base: fileOffset === undefined ? 'segment' : 'file',
    offset: fileOffset ?? offset ?? 0n,
    isReturnAddress: false,
    pc,
    mapping: { size, offset },
  };
}
