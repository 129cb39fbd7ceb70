// Feeds damaged files to the parts of objcopy that edit loaded sections, and that read images.
import { withLoadedBytesEdited } from '../../src/elf/edit/loaded-sections';
import { strip } from '../../src/elf/edit/strip';
import { readIntelHex } from '../../src/elf/flat/intel-hex';
import { readSRecords } from '../../src/elf/flat/s-records';
import { BufferSource } from '../../src/io/source';

export function withSomeSectionsRemoved(input, random) {
  const chosen = new Set(input.sections.filter(({ pinned }) => pinned && random(4) === 0));
  const { file, removed } = strip(input, { level: 'none', removeSection: (_, section) => chosen.has(section) });
  return withLoadedBytesEdited(
    file,
    file,
    [...chosen].filter(({ index }) => removed.has(index)),
  );
}

/** The seed holds plain bytes. They become records with right counts and checksums, so that the rest is reached. */
export function fuzzRecords(source, random) {
  const isIntel = random(2) === 0;
  const lines = Array.from({ length: 4 }, () => {
    const fields = [...source.readUpTo(random(source.size + 1), random(9))];
    const body = isIntel
      ? [fields.length, random(256), random(256), random(7), ...fields]
      : [fields.length + 1, ...fields];
    const sum = body.reduce((total, byte) => total + byte, 0);
    return (isIntel ? ':' : `S${random(10)}`) + Buffer.from([...body, isIntel ? -sum : ~sum]).toString('hex');
  });
  const text = random(8) ? new BufferSource(source.name, Buffer.from(lines.join('\n'))) : source;
  return (isIntel ? readIntelHex : readSRecords)(text);
}
