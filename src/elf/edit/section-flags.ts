/**
 * objcopy describes a section in words that fit any object format (the binutils manual, `--set-section-flags`).
 * A list of them replaces the section's flags, so one without `readonly` makes it writable.
 */
import { SHF, SHT } from '../constants';
import { edited, type Section, withFlag } from '../model';

/** The flags are in GNU's order, which decides what an abbreviation stands for. */
export const SECTION_FLAGS = [
  'alloc',
  'load',
  'noload',
  'readonly',
  'debug',
  'code',
  'data',
  'rom',
  'exclude',
  'share',
  'contents',
  'merge',
  'strings',
] as const;

export type SectionFlags = ReadonlySet<(typeof SECTION_FLAGS)[number]>;

/**
 * Sets a section's flags. Bits that objcopy has no word for, such as `SHF_GROUP` and `SHF_TLS`, are kept. A section
 * never loses its content.
 */
export function withSectionFlags(section: Section, flags: SectionFlags): Section {
  const bits: [number, boolean][] = [
    [SHF.ALLOC, flags.has('alloc')],
    [SHF.WRITE, !flags.has('readonly')],
    [SHF.EXECINSTR, flags.has('code')],
    [SHF.MERGE, flags.has('merge')],
    [SHF.STRINGS, flags.has('strings')],
  ];
  if (flags.has('exclude')) bits.push([SHF.EXCLUDE, true]);
  const flagged = bits.reduce((result, [bit, isSet]) => withFlag(result, bit, isSet), section);
  const staysOutOfFile = flags.has('alloc') && !flags.has('load') && !flags.has('contents');
  return section.type === SHT.NOBITS && !staysOutOfFile ? edited(flagged, { type: SHT.PROGBITS }) : flagged;
}
