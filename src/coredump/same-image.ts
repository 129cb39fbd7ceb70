/**
 * A build-id does not change when patchelf moves a file's segments, but a debugger places a file by its headers. So a
 * file with the right id must also agree with the headers that the core has.
 */
import { ET, PF, PT } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';
import type { Segment } from '../elf/records';
import type { MappedModule } from './process';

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
