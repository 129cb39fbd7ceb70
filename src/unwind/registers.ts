/** Reads a block of saved registers. */
import type { Format } from '../elf/format';
import type { RegisterLayout } from './types';

/** Returns the registers that fit in `bytes`, by their numbers. */
export function readRegisters(
  bytes: Buffer,
  layout: RegisterLayout,
  size: number,
  format: Format,
): Map<number, bigint> {
  const registers = new Map<number, bigint>();
  for (const [place, number] of layout.entries())
    if (number !== undefined && (place + 1) * size <= bytes.length)
      registers.set(number, format.bigint(bytes, place * size, size));
  return registers;
}
