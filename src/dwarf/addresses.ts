/**
 * Addresses as plain numbers, so that tables of them are small and quick.
 *
 * A number is exact up to 2^53, and kernels are linked far above that. So an `Address` counts from the start of the
 * 4 GiB in which the file's code begins. For an ordinary program that is zero, and nothing changes.
 *
 * In an object every section starts at zero. There each section of code gets 4 GiB of its own, as if it were linked.
 */
import { SHF } from '../elf/constants';
import { TWO_TO_THE_32 } from '../elf/format';
import { type ElfFile, hasFlag, isLoaded, isRelocatable, type Section, sizeOf } from '../elf/model';

export type Address = number;

/** A range of addresses that includes `start` and excludes `end`. */
export interface AddressRange {
  readonly start: Address;
  readonly end: Address;
}

export function holdsCode(section: Section): boolean {
  return isLoaded(section) && hasFlag(section, SHF.EXECINSTR) && sizeOf(section) > 0;
}

/** Returns the upper 32 bits of the address that the file's `Address` values count from. */
export function addressOrigin(file: ElfFile): number {
  return Number((file.sections.find(holdsCode)?.address ?? 0n) >> 32n);
}

export function addressFromHalves(high: number, low: number, origin: number): Address {
  return high === origin ? low : ((high - origin) | 0) * TWO_TO_THE_32 + low;
}

export function toAddress(value: bigint, origin: number): Address {
  return Number(BigInt.asIntN(64, origin === 0 ? value : value - (BigInt(origin) << 32n)));
}

/**
 * Returns what to add to the value of a symbol in this section. It is zero in a linked file, where the value is already
 * an address.
 */
export function symbolBase(file: ElfFile, section: Section | undefined): Address {
  return section && isRelocatable(file) && holdsCode(section) ? section.index * TWO_TO_THE_32 : 0;
}

/** Whether a range is code that is in the file, as opposed to code that the linker dropped. */
export type IsLive = (range: AddressRange) => boolean;
