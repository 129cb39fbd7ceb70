/**
 * A build-id does not change when patchelf moves a file's segments, but a debugger places a file by its headers. So a
 * file with the right id must also agree with the headers that the core has.
 */
import { DT, ET, PF, PT } from '../elf/constants';
import { parseDynamic, readDynamic } from '../elf/describe';
import type { ElfFile, ElfHeaders } from '../elf/model';
import type { Segment } from '../elf/records';
import { biasOf, type DumpedProcess, type MappedModule } from './process';

const MAX_COMPARED_SIZE = 4096;

/**
 * Returns why gdb could not use `file` for the module. It returns undefined if gdb can, or if the core has no headers
 * to compare.
 */
export function imageMismatch({ image, wasExecuted }: MappedModule, file: ElfHeaders): string | undefined {
  if (!image) return undefined;
  const facts = wasExecuted && image.headers.header.type === ET.DYN ? wholeTable : addresses;
  const summary = ({ header, segments }: ElfHeaders): string =>
    [header.machine, header.type, header.entry, ...segments.flatMap(facts)].join();
  return summary(image.headers) === summary(file)
    ? undefined
    : 'its program headers differ from those of the file that ran, as after patchelf or a rebuild';
}

/**
 * Returns why `file` cannot be a module that has no build-id in the core. It compares what else the core may have: the
 * entry point, the dynamic section, and the first page, where Go keeps an id of its own.
 */
export function memoryMismatch({ memory }: DumpedProcess, mapped: MappedModule, file: ElfFile): string | undefined {
  const { header, format, segments, source } = file;
  const bias = biasOf(mapped, file);
  if (header.machine !== memory.core.header.machine || !format.equals(memory.core.format))
    return 'it is for another architecture';
  if (mapped.entry !== undefined && mapped.entry !== bias + header.entry)
    return 'its entry point is not that of the program that ran';

  const dynamic = segments.find(({ type }) => type === PT.DYNAMIC);
  const dynamicAt = dynamic && bias + dynamic.address;
  const dumped = parseDynamic(file, dynamicAt ? memory.read(dynamicAt, MAX_COMPARED_SIZE) : Buffer.alloc(0));
  // The loader fills in `DT_DEBUG`, and may add the bias to the other addresses.
  const isChanged = ([tag, value]: [number, bigint]): boolean =>
    tag !== DT.DEBUG && dumped.size > 0 && dumped.get(tag) !== value && dumped.get(tag) !== value + bias;
  if ((mapped.dynamic !== undefined && mapped.dynamic !== dynamicAt) || [...readDynamic(file)].some(isChanged))
    return 'its dynamic section differs from that of the file that ran';

  // Stripping changes the ELF header, and can change the program headers after it.
  const first = segments.find(({ type }) => type === PT.LOAD);
  const start = header.segmentsOffset + segments.length * header.segmentSize;
  const size = Math.min(first?.fileSize ?? 0, MAX_COMPARED_SIZE) - start;
  if (!first || first.offset !== 0 || first.flags & PF.W || size <= 0) return undefined;
  const page = memory.read(bias + first.address + BigInt(start), size);
  return page.equals(source.readUpTo(start, page.length)) ? undefined : 'its first page differs from that in the core';
}

/** Returns where a segment lies in memory. Another tool's strip may move it in the file, but not in memory. */
function addresses({ type, address, memorySize, flags }: Segment): (number | bigint)[] {
  return type === PT.LOAD || type === PT.DYNAMIC ? [type, address, flags & PF.X ? memorySize : 0] : [];
}

/**
 * gdb relocates a PIE only if its program headers match those in memory, except for the fields that GNU strip is known
 * to change.
 */
function wholeTable(segment: Segment): (number | bigint)[] {
  if (segment.type === PT.GNU_RELRO) return [segment.type, segment.offset, segment.address];
  return Object.values(segment.type === PT.TLS ? { ...segment, memorySize: 0n } : segment);
}
