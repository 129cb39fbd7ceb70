/**
 * Two builds often differ in bytes that do not matter, such as debug info or the build-id. This directory lists the
 * differences between two files, and marks each as significant if it could change what the program does. ELF files are
 * compared section by section (`elf.ts`), archives member by member, and other files byte by byte.
 */
import type { NameTest } from '../base/glob';
import { isArchive, isThinArchive, readArchive } from '../containers/ar/read';
import { ET } from '../elf/constants';
import { isElf } from '../elf/identify';
import { readElf } from '../elf/read';
import { haveSameBytes, range } from '../io/extent';
import type { Source } from '../io/source';
import { changeOf, type Difference, difference, pairUp, within } from './difference';
import { compareElf } from './elf';

/** Returns the differences between two files. The list is empty only if their bytes are the same. */
export async function compareFiles(a: Source, b: Source, isIgnored: NameTest, isMember = false): Promise<Difference[]> {
  const [fileA, fileB] = [a, b].map((source) => (isElf(source) ? readElf(source) : undefined));
  if (haveSameBytes(range(a), range(b))) return [];
  let differences: Difference[];
  if (fileA && fileB && fileA.header.type !== ET.CORE) differences = await compareElf(fileA, fileB, isIgnored);
  else if (!isMember && [a, b].every((source) => isArchive(source) && !isThinArchive(source)))
    differences = await compareArchives(a, b, isIgnored);
  else differences = [difference('the content')];
  return differences.length > 0 ? differences : [difference('only the layout of the file', { significant: false })];
}

async function compareArchives(a: Source, b: Source, isIgnored: NameTest): Promise<Difference[]> {
  const [membersA, membersB] = [membersOf(a), membersOf(b)];
  const differences: Difference[] = [];
  for (const [name, inA, inB] of pairUp(membersA, membersB)) {
    const found =
      inA && inB
        ? await compareFiles(inA.content, inB.content, isIgnored, true)
        : [difference('the member', { change: changeOf(inA, inB) })];
    if (inA && inB && inA.symbols !== inB.symbols) found.push(difference('its entries in the index'));
    differences.push(...within(name, found));
  }
  // The order of the members matters, since the linker takes the first that defines a symbol.
  const orderOf = (own: Map<string, unknown>, other: Map<string, unknown>): string =>
    [...own.keys()].filter((name) => other.has(name)).join('\0');
  if (orderOf(membersA, membersB) !== orderOf(membersB, membersA))
    differences.push(difference('the order of the members'));
  return differences;
}

function membersOf(archive: Source): Map<string, { content: Source; symbols: string }> {
  const members = new Map<string, { content: Source; symbols: string }>();
  const seen = new Map<string, number>();
  for (const { name, content, symbols } of readArchive(archive).members) {
    const ordinal = (seen.get(name) ?? 0) + 1;
    seen.set(name, ordinal);
    members.set(ordinal === 1 ? name : `${name} #${ordinal}`, { content, symbols: [...symbols].sort().join('\0') });
  }
  return members;
}
