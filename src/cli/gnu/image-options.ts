/** objcopy's options that apply only to a flat image. */
import { usageError } from '../../base/errors';
import type { AddressChange } from '../../elf/flat/addresses';
import type { Lane } from '../../elf/flat/byte-lanes';
import type { ImageOptions } from '../../ops/edit/formats';
import type { GnuOption } from './getopt';
import { parseNumber } from './values';

type Settings = { -readonly [Name in keyof ImageOptions]?: ImageOptions[Name] };

export interface ImageState {
  readonly image: Settings;
  readonly lane: { -readonly [Name in keyof Lane]?: number };
  /** The first option that would change an ELF output, if that were supported. */
  needsImage?: string;
}

type Names = Omit<GnuOption<ImageState>, 'apply'>;

/** Makes an option that is refused unless the output is an image. */
function imageOption(
  names: Names,
  apply: (state: ImageState, text: string, long: string) => void,
): GnuOption<ImageState> {
  return {
    ...names,
    apply: (state, text) => {
      apply(state, text, names.long);
      state.needsImage ??= `--${names.long}`;
    },
  };
}

function numberOption(names: Names, settingsFor: (value: bigint) => Settings): GnuOption<ImageState> {
  return imageOption(names, ({ image }, text, long) => Object.assign(image, settingsFor(parseNumber(long, text))));
}

function parseCount(long: string, text: string, least: number): number {
  const count = parseNumber(long, text);
  if (count < least || count >= 1n << 31n) throw usageError(`--${long} takes a number from ${least} on, not ${text}`);
  return Number(count);
}

/** Parses `GLOB=ADDRESS`, `GLOB+DISTANCE` or `GLOB-DISTANCE`. A section's name may have a minus sign in it too. */
function parseAddressRule(long: string, text: string): [string, AddressChange] {
  const [, glob, sign, number] = /^([^=]+)(=)(.+)$/s.exec(text) ?? /^(.+?)([-+])(-?\d\w*)$/s.exec(text) ?? [];
  if (glob === undefined || number === undefined)
    throw usageError(`--${long} takes GLOB=ADDRESS, GLOB+N or GLOB-N, not "${text}"`);
  const value = parseNumber(long, number);
  return [glob, { value: sign === '-' ? BigInt.asUintN(64, -value) : value, isDistance: sign !== '=' }];
}

function sectionAddressOption(
  long: string,
  help: string,
  lists: readonly ('loadAddresses' | 'runAddresses')[],
  aliases?: string[],
): GnuOption<ImageState> {
  return imageOption({ long, aliases, value: 'GLOB{=,+,-}N', help }, ({ image }, text) => {
    for (const list of lists) image[list] = [...(image[list] ?? []), parseAddressRule(long, text)];
  });
}

const ADDRESS_OPTIONS: readonly GnuOption<ImageState>[] = [
  numberOption(
    { long: 'change-addresses', aliases: ['adjust-vma'], value: 'N', help: 'move an image and its entry point by N' },
    (shift) => ({ shift, entryShift: shift }),
  ),
  sectionAddressOption(
    'change-section-address',
    "set or move both addresses of an image's sections",
    ['loadAddresses', 'runAddresses'],
    ['adjust-section-vma'],
  ),
  sectionAddressOption('change-section-lma', "set or move the load address of an image's sections", ['loadAddresses']),
  sectionAddressOption('change-section-vma', 'set or move their run-time address, which an image does not show', [
    'runAddresses',
  ]),
  numberOption({ long: 'set-start', value: 'ADDRESS', help: "set an image's entry point" }, (entry) => ({ entry })),
  numberOption(
    { long: 'change-start', aliases: ['adjust-start'], value: 'N', help: "move an image's entry point by N" },
    (entryShift) => ({ entryShift }),
  ),
  {
    long: 'change-warnings',
    aliases: ['adjust-warnings'],
    help: 'warn if an address option matches no section (default)',
    apply: ({ image }) => (image.allowsUnusedPatterns = false),
  },
  {
    long: 'no-change-warnings',
    aliases: ['no-adjust-warnings'],
    help: 'do not warn of that',
    apply: ({ image }) => (image.allowsUnusedPatterns = true),
  },
];

const BYTE_OPTIONS: readonly GnuOption<ImageState>[] = [
  numberOption({ long: 'gap-fill', value: 'BYTE', help: "fill an image's gaps with BYTE" }, (byte) => ({
    gapFill: Number(byte & 0xffn),
  })),
  numberOption({ long: 'pad-to', value: 'ADDRESS', help: 'pad an image up to this load address' }, (padTo) => ({
    padTo,
  })),
  imageOption(
    { long: 'reverse-bytes', value: 'N', help: 'reverse each group of N bytes in an image' },
    ({ image }, text, long) => {
      image.wordSize = parseCount(long, text, 2);
      if (image.wordSize % 2 !== 0) throw usageError(`--${long} takes an even number, not ${text}`);
    },
  ),
  imageOption(
    {
      long: 'interleave',
      short: 'i',
      value: '[N]',
      shortValue: 'N',
      help: 'keep one of every N bytes in an image (default: 4)',
    },
    ({ lane }, text, long) => (lane.period = parseCount(long, text || '4', 1)),
  ),
  imageOption(
    { long: 'byte', short: 'b', value: 'N', help: 'which of those bytes to keep, counted from 0' },
    ({ lane }, text, long) => (lane.first = parseCount(long, text, 0)),
  ),
  imageOption(
    { long: 'interleave-width', value: 'N', help: 'keep N bytes from there on (default: 1)' },
    ({ lane }, text, long) => (lane.width = parseCount(long, text, 1)),
  ),
];

/** As in GNU objcopy, these are ignored for any other format. */
const TEXT_OPTIONS: readonly GnuOption<ImageState>[] = [
  {
    long: 'srec-len',
    value: 'BYTES',
    help: 'the maximum number of data bytes in an S-record (default: 16)',
    apply: ({ image }, text) => (image.bytesPerLine = Number(parseNumber('srec-len', text))),
  },
  { long: 'srec-forceS3', help: 'give S-records 32-bit addresses', apply: ({ image }) => (image.forcesS3 = true) },
  {
    long: 'verilog-data-width',
    value: 'BYTES',
    help: 'the size of a word with -O verilog: 1 (default), 2, 4, 8 or 16',
    apply: ({ image }, text) => {
      image.dataWidth = Number(parseNumber('verilog-data-width', text));
      if (![1, 2, 4, 8, 16].includes(image.dataWidth))
        throw usageError(`--verilog-data-width takes 1, 2, 4, 8 or 16, not ${text}`);
    },
  },
];

export const IMAGE_OPTIONS = [...ADDRESS_OPTIONS, ...BYTE_OPTIONS, ...TEXT_OPTIONS];

/** Returns the settings for an image, once all options are known. */
export function imageSettings({ image, lane: { period, first, width = 1 } }: ImageState): Settings {
  if (period === undefined && first === undefined) return image;
  if (period === undefined || first === undefined) throw usageError('--interleave and --byte need each other');
  if (first + width > period)
    throw usageError(`--byte and --interleave-width reach past the ${period} bytes of --interleave`);
  return { ...image, lane: { period, first, width } };
}
