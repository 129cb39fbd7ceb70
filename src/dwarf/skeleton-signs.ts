/**
 * A quick test for skeleton units, cheap enough for every `split`. No section name reveals them, since a skeleton
 * without code needs no `.debug_addr`. But each needs an abbreviation, and `.debug_abbrev` is about a hundredth of the
 * DWARF. So its bytes are searched for a sign, a byte pattern that such an abbreviation has. A false match only costs a
 * walk over the units.
 */
import { plainContent } from '../elf/compression';
import { dwarfSections } from '../elf/debug-sections';
import type { ElfFile } from '../elf/model';
import { chunksOf, streamOf } from '../io/extent';

/** `DW_AT_GNU_dwo_id` with `DW_FORM_data8`. */
const DWARF_4_SIGN = '\xb1\x42\x07';
/**
 * `DW_TAG_skeleton_unit` or `DW_TAG_compile_unit`, the flag for children, any attributes, `DW_AT_dwo_name`, a string's
 * form.
 */
// eslint-disable-next-line no-control-regex
const DWARF_5_SIGN = /[\x4a\x11][\x00\x01][^\x00]{0,48}\x76[\x08\x0e\x1a\x1f\x25-\x28]/;
const LONGEST_SIGN = 52;

/** Returns a function that takes a section's chunks in order, and tells whether a sign has appeared. */
function signSearch(): (chunk: Buffer) => boolean {
  let text = '';
  return (chunk) => {
    text = text.slice(-LONGEST_SIGN) + chunk.toString('latin1');
    return text.includes(DWARF_4_SIGN) || DWARF_5_SIGN.test(text);
  };
}

export async function hasSignsOfSkeletons(file: ElfFile): Promise<boolean> {
  for (const section of dwarfSections(file, '.debug_abbrev')) {
    const content = plainContent(file, section);
    const hasSign = signSearch();
    for await (const chunk of content.kind === 'stream' ? streamOf(content) : chunksOf(content))
      if (hasSign(chunk)) return true;
  }
  return false;
}

/** This is the synchronous test. It returns true for a section that it would have to decompress. */
export function mayHaveSkeletons(file: ElfFile): boolean {
  for (const { content, compression } of dwarfSections(file, '.debug_abbrev')) {
    if (compression || content.kind === 'stream') return true;
    const hasSign = signSearch();
    for (const chunk of chunksOf(content)) if (hasSign(chunk)) return true;
  }
  return false;
}
