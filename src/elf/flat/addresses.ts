/** Applies objcopy's options that change addresses, such as `--change-section-lma`, to the blocks of an image. */
import { matchAny } from '../../base/glob';
import { ruleLookup, type SectionRules } from '../edit/sections';
import type { Section } from '../model';

/** A new address, or else a distance to move by. A negative distance has wrapped around at 64 bits. */
export interface AddressChange {
  readonly value: bigint;
  readonly isDistance: boolean;
}

export interface AddressEdits {
  /** How far to move each section that has no rule of its own. */
  readonly shift?: bigint;
  readonly loadAddresses?: SectionRules<AddressChange>;
  /** An image has only load addresses, so these matter only for an added section, which has no other. */
  readonly runAddresses?: SectionRules<AddressChange>;
  readonly entry?: bigint;
  readonly entryShift?: bigint;
}

export function changedAddress(edits: AddressEdits, name: string, address: bigint, isAdded: boolean): bigint {
  const { shift = 0n, loadAddresses = [], runAddresses = [] } = edits;
  const change = ruleLookup(loadAddresses)(name);
  if (isAdded) return (change ?? ruleLookup(runAddresses)(name))?.value ?? 0n;
  return change && !change.isDistance ? change.value : BigInt.asUintN(64, address + (change?.value ?? shift));
}

export function changedEntry({ entry, entryShift = 0n }: AddressEdits, old: bigint): bigint {
  return BigInt.asUintN(64, (entry ?? old) + entryShift);
}

/** Returns the patterns that match none of the sections, and so are probably mistakes. */
export function unusedPatterns(
  { loadAddresses = [], runAddresses = [] }: AddressEdits,
  sections: readonly Section[],
): string[] {
  const patterns = new Set([...loadAddresses, ...runAddresses].map(([glob]) => glob));
  return [...patterns].filter((glob) => !sections.some(({ name }) => matchAny([glob.replace(/^!/, '')])(name)));
}
