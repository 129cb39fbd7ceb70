// Draws combinations of objcopy's options, and compares dbgtool-objcopy's output with GNU objcopy's.
// OBJCOPY_SEED and OBJCOPY_RUNS draw others.
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { readelf } from '../../scripts/lib/readelf.mjs';
import { run } from '../../scripts/lib/run.mjs';
import { objcopy } from '../helpers/objcopy';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const it = testWith('clang-22', 'ld.lld-22');
const draws = (count) => ({
  seed: Number(process.env.OBJCOPY_SEED ?? 12),
  numRuns: Number(process.env.OBJCOPY_RUNS ?? count),
});

const OBJECT = `
  extern int outside(int), maybe(void) __attribute__((weak));
  static int counter = 3, unused __attribute__((used));
  int shared, zeroed = 0;
  __attribute__((visibility("hidden"))) int hidden(void) { return counter++ + shared; }
  __attribute__((weak)) int fallback(void) { return 1; }
  __attribute__((section(".stamp"))) const char stamp[] = "stamp";
  __attribute__((section(".table"))) int (*table[])(void) = {hidden, fallback};
  int entry(int n) { return outside(n) + hidden() + maybe() + zeroed; }
  asm(".section .text.once,\\"axG\\",%progbits,once,comdat\\n.weak once\\nonce: .long 0\\n.section .info\\n.byte 1\\n.text");`;

const FIRMWARE = `
  int counter = 0x11223344, zeroed[9];
  __thread int own = 5;
  __attribute__((section(".config"))) const char config[70] = "configured";
  void reset(void) { for (;;) zeroed[counter++ & 7]++; }
  __attribute__((section(".vectors"))) void *const vectors[] = {0, reset};
  asm(".section .info\\n.byte 1, 2, 3\\n.text");`;

/** `.config` straddles a 64 KiB page, and `.data` runs elsewhere than it is loaded. */
const script = (base) => `ENTRY(reset) SECTIONS {
  .vectors ${base} : { *(.vectors) } .text ${base} + 0x100 : { *(.text*) } .config ${base} + 0x3db : { *(.config) }
  .data 0x20000000 : AT(${base} + 0x500) { *(.data*) } .tdata : { *(.tdata) } .bss : { *(.bss*) }
  /DISCARD/ : { *(.ARM.exidx*) *(.eh_frame) *(.MIPS*) *(.reginfo) *(.got) *(.note*) } }`;

const one = (...values) => fc.constantFrom(...values);
const option = (name, values) => values.map((value) => [name, value]);
const pair = (name, left, right) =>
  option(
    name,
    fc.tuple(left, right).map((parts) => parts.join('=')),
  );

let box;
beforeEach(() => {
  box = new Sandbox();
  box.write('content', 'some new content');
  box.write('names', 'entry\nhidden # and\ncounter\n');
});

/** Runs both tools, and returns what `describe` says of each output, or "failed". */
async function both(args, input, describe) {
  const [from, to] = [box.path(input), box.path('out')];
  const outcome = (succeeded) => {
    const result = succeeded ? describe(to) : 'failed';
    rmSync(to, { force: true });
    return result;
  };
  const gnu = outcome(run('objcopy', [...args, from, to]).status === 0);
  const isRefusal = (error) => (['usage', 'refused', 'not-found'].includes(error.code) ? false : Promise.reject(error));
  const ours = outcome(await objcopy(...args, from, to).then(() => true, isRefusal));
  return { gnu, ours };
}

/** Sections, symbols, relocations and groups, free of their order and numbers. Section symbols are left out. */
function meaningOf(path) {
  const { stdout, stderr } = readelf('-S', '-s', '-r', '-g', path);
  const bytes = box.read(path);
  const rows = (pattern) => Array.from(stdout.matchAll(pattern), (match) => match.slice(1));
  const headers = rows(
    /^ +\[ *(\d+)\] (\S+) +(\S+) +([\da-f]{8,}) ([\da-f]+) ([\da-f]+) ([\da-f]+) +(\D*?) +\d+ +\d+ +(\d+)$/gm,
  );
  const names = new Map(headers.map(([index, name]) => [index, name]));
  const sections = headers
    .filter(([, , type]) => !/^(SYMTAB|STRTAB|LLVM_ADDRSIG|LOOS)/.test(type))
    .map(([, name, type, address, offset, size, entrySize, flags, alignment]) => {
      const start = parseInt(offset, 16);
      const content = /^(REL|GROUP|NOBITS)/.test(type) ? '' : bytes.toString('hex', start, start + parseInt(size, 16));
      return [name, type, address, size, entrySize, flags, Math.max(1, alignment), content].join(' ');
    });
  const symbols = rows(/^ +[1-9]\d*: (\S+ +\S+ (?!SECTION)\S+ +\S+ +\S+) +(\S+) (.*)$/gm).map(
    ([traits, home, name]) => `${name} ${names.get(home) ?? home} ${traits}`,
  );
  const relocations = stdout
    .split(/^Relocation section /m)
    .slice(1)
    .flatMap((table) =>
      Array.from(
        table.matchAll(/^([\da-f]+) +[\da-f]+ (R_.*)/gm),
        ([, at, rest]) => `${table.split(' ')[0]} ${at} ${rest}`,
      ),
    );
  const groups = rows(/group section \[ *\d+\] (.*\n.*\n(?: +\[ *\d+\].*\n)*)/g).map(([text]) =>
    text.replace(/\[ *\d+\]/g, ''),
  );
  return { stderr, sections: sections.sort(), symbols: symbols.sort(), relocations: relocations.sort(), groups };
}

it('objects get the sections, symbols and relocations that GNU gives them', async () => {
  box.write('object.c', OBJECT);
  box.sh(`
    gcc -g -fcommon -c object.c -o x86-64.o
    gcc -m32 -fcommon -fno-pic -c object.c -o i386.o
    clang-22 --target=aarch64_be-linux-gnu -fno-addrsig -fcommon -c object.c -o aarch64.o
  `);
  const symbol = one(
    'entry',
    'hidden',
    'fallback',
    'counter',
    'unused',
    'shared',
    'outside',
    'maybe',
    'stamp',
    'once',
    'renamed',
    'p_entry',
    '*',
    '[ef]*',
    '!entry',
  );
  const section = one('.text', '.data', '.bss', '.stamp', '.table', '.info', '.added');
  const glob = fc.oneof(section, one('.t*', '.[is]*', '!.table', '.debug*'));
  const flags = one(
    'alloc,load,readonly,data,contents',
    'contents,readonly',
    'alloc,load,code,contents',
    'CONT,alloc,exclude',
  );
  const options = fc.oneof(
    one(['-w'], ['-g'], ['--strip-unneeded'], ['--weaken'], ['--localize-hidden'], ['--prefix-symbols=p_']),
    one(['--prefix-sections=.p'], ['--prefix-alloc-sections=.a'], ['-X'], ['--keep-file-symbols']),
    ...['-L', '-G', '-W', '-K', '--globalize-symbol'].map((name) => option(name, symbol)),
    // GNU 2.40 overlooks this option unless another makes it look at the symbols.
    symbol.map((name) => ['-X', '--strip-unneeded-symbol', name]),
    one('localize', 'globalize', 'weaken', 'keep-global', 'strip-unneeded').map((kind) => [
      '-X',
      `--${kind}-symbols`,
      box.path('names'),
    ]),
    pair('--redefine-sym', symbol, one('renamed', 'other')),
    pair(
      '--add-symbol',
      one('new', 'newer'),
      one('0x10', '.data:2,local,object', '.text:010,weak,function', '.table:1,global'),
    ),
    option('-R', fc.oneof(one('.info', '.stamp', '.rela.table', '.rel.t*', '.r*', '.comment'), glob)),
    one(['-j', '.stamp'], ['-j', '.info'], ['-j', '*', '-j', '!.stamp']),
    option('--remove-relocations', glob),
    pair(
      '--rename-section',
      section,
      fc.oneof(
        one('.x', '.y', '.init_array'),
        flags.map((words) => `.z,${words}`),
      ),
    ),
    pair('--set-section-flags', glob, flags),
    pair(
      '--set-section-alignment',
      glob.filter((name) => name !== '.added'),
      one('1', '64', '4096'),
    ),
    pair('--update-section', one('.stamp', '.info'), one(box.path('content'))),
    pair('--add-section', one('.added', '.note.added'), one(box.path('content'))),
  );
  let succeeded = 0;
  await fc.assert(
    fc.asyncProperty(
      one('x86-64.o', 'i386.o', 'aarch64.o'),
      fc.array(options, { maxLength: 5, size: 'max' }),
      async (input, list) => {
        // GNU holds on to the symbols of relocations that it removes.
        fc.pre(!/(?=.*--strip-unneeded).*(--remove-relocations|-R,\.rel)/.test(list.join()));
        const { gnu, ours } = await both(list.flat(), input, meaningOf);
        expect(ours).toEqual(gnu);
        succeeded += Number(ours !== 'failed');
      },
    ),
    draws(80),
  );
  expect(succeeded).toBeGreaterThan(50);
});

const FIRMWARES = [
  ['thumbv7m-none-eabi', '0x0800fc00'],
  ['x86_64-none-elf', '0xffc00'],
  ['powerpc-none-eabi', '0'],
];

/** Links the firmware for each target, into a file named after that. */
function buildFirmwares() {
  box.write('firmware.c', FIRMWARE);
  for (const [target, base] of FIRMWARES) box.write(`${target}.ld`, script(base));
  const build = ([target]) => `
    clang-22 --target=${target} -g -O1 -c firmware.c
    ld.lld-22 --nmagic -T ${target}.ld firmware.o -o ${target}`;
  box.build(FIRMWARES.map(build).join(''));
}

/** Draws command lines, each an input and its options, and expects both tools to agree. Most lines must succeed. */
async function expectSameAsGnu(commands, describe, count = 80) {
  let succeeded = 0;
  await fc.assert(
    fc.asyncProperty(commands, async ([input, ...options]) => {
      const { gnu, ours } = await both(options.flat(2), input, describe);
      expect(ours).toEqual(gnu);
      succeeded += Number(ours !== 'failed');
    }),
    draws(count),
  );
  expect(succeeded).toBeGreaterThan(count / 2);
}

const textOf = (path) => box.read(path).toString('latin1');
const some = (options, maxLength = 4) => fc.uniqueArray(options, { maxLength, size: 'max', selector: String });
const OUTPUT_FORMAT = fc.oneof(
  option('-O', one('binary', 'ihex', 'srec')),
  one(1, 2, 4).map((width) => ['-O', 'verilog', `--verilog-data-width=${width}`]),
);

/** Returns what a loader or a flasher gets: the segments' rights and addresses, and the bytes at each section. */
function programOf(path) {
  const { stdout, stderr } = readelf('-l', path);
  const bytes = box.read(path);
  const loads = [];
  for (const [, ...fields] of stdout.matchAll(/^ +LOAD +(\w+) (\w+) (\w+) (\w+) (\w+) (...)/gm)) {
    const [offset, address, loadAddress, fileSize, memorySize] = fields.map(Number);
    const [rights, content] = [fields.at(-1), bytes.toString('hex', offset, offset + fileSize)];
    const last = loads.at(-1);
    // GNU objcopy leaves empty segments, and may cut one in two at a gap, so near neighbours count as one.
    const isNear =
      last?.rights === rights && address - last.address === loadAddress - last.loadAddress && address < last.end + 4096;
    if (memorySize === 0) continue;
    if (!isNear) loads.push({ address, loadAddress, rights, content, end: address + memorySize });
    else
      Object.assign(last, {
        content: last.content.padEnd(2 * (address - last.address), '0') + content,
        end: address + memorySize,
      });
  }
  // GNU objcopy lowers the alignment of a section that a linker script has put at an odd address.
  const sections = meaningOf(path).sections.map((line) => line.replace(/ \d+ (\w*)$/, ' $1'));
  return { stderr, loads, sections };
}

it('linked files get the sections, segments and loaded bytes that GNU gives them', async () => {
  buildFirmwares();
  box.write('word', 'word');
  // GNU ld puts several sections in each segment, where lld makes one for each.
  box.sh(`
    gcc -g -O1 -fno-pie -c firmware.c
    ld --nmagic --no-warn-rwx-segments -T x86_64-none-elf.ld firmware.o -o joined
  `);
  const section = one('.vectors', '.text', '.config', '.data', '.bss', '.info');
  const options = fc.oneof(
    option('-R', section),
    one(['-j', '.text', '-j', '.data'], ['-j', '.config'], ['-g'], ['--strip-all']),
    pair('--update-section', one('.data', '.vectors'), one(box.path('word'))),
    pair('--update-section', one('.config'), one(box.path('content'))),
    pair('--set-section-flags', one('.config', '.data'), one('alloc,load,readonly', 'alloc,load,code')),
    // For `.data`, GNU 2.40 would shift the rest of the segment against its addresses.
    one(['--set-section-flags', '.config=noload']),
  );
  await expectSameAsGnu(fc.tuple(one('joined', ...FIRMWARES.map(([target]) => target)), some(options, 3)), programOf);
});

it('images have the bytes that GNU gives them', async () => {
  buildFirmwares();
  const section = one('.vectors', '.text', '.config', '.data', '.t*', '!.text', '.bss');
  const options = (base) =>
    fc.oneof(
      one(
        ['-S'],
        ['-g'],
        ['--srec-forceS3'],
        ['--srec-len=32'],
        ['--rename-section=.data=.x'],
        ['--keep-section=.config'],
      ),
      one(
        ['-R', '.vectors'],
        ['-R', '.config'],
        ['-R', '.*data'],
        ['-j', '.text', '-j', '.data'],
        ['-j', '*', '-j', '!.vectors'],
      ),
      pair(
        '--set-section-flags',
        section.filter((name) => name !== '.bss'),
        one('alloc,load', 'readonly'),
      ),
      option('--gap-fill', one('0xff', '0', '90')),
      option(
        '--pad-to',
        one(0x200, 0x601, 0x3000).map((offset) => String(Number(base) + offset)),
      ),
      one(['--update-section', `.config=${box.path('content')}`]),
    );
  const commands = one(...FIRMWARES).chain(([input, base]) => fc.tuple(one(input), OUTPUT_FORMAT, some(options(base))));
  await expectSameAsGnu(commands, textOf);
});

it('images get the addresses that GNU gives them', async () => {
  buildFirmwares();
  const options = fc.oneof(
    option('--change-addresses', one('0x10000', '4096')),
    option('--adjust-vma', one('0x200')),
    option('--change-section-lma', one('.data+0x2000', '.*data+0x3000', '.config+0x8001', '.text-8', '.none=4')),
    option('--change-section-address', one('.vectors+0x40', '.v*+0x80')),
    option('--change-section-vma', one('.text=0x100')),
    option('--set-start', one('0', '0x124')),
    option('--change-start', one('2')),
    one(['--no-change-warnings'], ['--gap-fill=0xff']),
  );
  const commands = fc.tuple(one(...FIRMWARES.map(([target]) => target)), OUTPUT_FORMAT, some(options));
  await expectSameAsGnu(commands, textOf, 50);
});

it('images that are made from other images have the bytes that GNU gives them', async () => {
  buildFirmwares();
  box.write('binary', Buffer.from(Array.from({ length: 264 }, (_, at) => at)));
  box.sh(`
    objcopy -O ihex thumbv7m-none-eabi ihex
    objcopy -O srec x86_64-none-elf srec
  `);
  const forRecords = one(['-R', '.sec2'], ['--gap-fill=0xff'], ['--change-addresses=0x400'], ['--set-start=8']);
  const forBytes = fc.oneof(
    option('--reverse-bytes', one('2', '8', '16')),
    option('--change-addresses', one('0x08004000', '0x10')),
    one(['-i', '2', '-b', '1'], ['--interleave', '--byte=2'], ['-i4', '-b2', '--interleave-width=2']),
  );
  const commands = one('binary', 'ihex', 'srec').chain((input) =>
    fc.tuple(one(input), one(['-I', input]), OUTPUT_FORMAT, some(input === 'binary' ? forBytes : forRecords, 3)),
  );
  await expectSameAsGnu(commands, textOf, 60);
});

it('Intel HEX becomes the object that GNU makes of it', async () => {
  buildFirmwares();
  box.sh('objcopy -O ihex thumbv7m-none-eabi ihex');
  const { gnu, ours } = await both(['-I', 'ihex', '-O', 'elf32-littlearm'], 'ihex', (path) => meaningOf(path).sections);
  expect([ours, ours.length > 3]).toEqual([gnu, true]);
});

it.each([
  '-O elf64-x86-64 -B i386:x86-64 --rename-section .data=.rodata,alloc,load,readonly,data,contents',
  '-O elf32-i386 --set-section-alignment .data=16 --prefix-symbols p',
  '-O elf64-bigaarch64 -w -N *_size',
  '-O elf32-ntradlittlemips',
])('-I binary %s makes the object that GNU makes', async (line) => {
  box.write('a blob-é.bin', 'odd');
  const describe = (path) => [meaningOf(path), readelf('-h', path).stdout.match(/(Class|Data|Machine|Flags|Type):.*/g)];
  const { gnu, ours } = await both(['-I', 'binary', ...line.split(' ')], 'a blob-é.bin', describe);
  expect(ours[0].symbols.join()).toMatch(/_a_blob___+bin_start/);
  expect(ours).toEqual(gnu);
});

it.each(['--pad-to 40 --gap-fill 0xff', '-O ihex', '-O srec'])(
  '-I binary %s makes the image that GNU makes',
  async (line) => {
    const { gnu, ours } = await both(['-I', 'binary', ...line.split(' ')], 'content', (path) => box.read(path));
    expect([ours, ours.length > 39]).toEqual([gnu, true]);
  },
);
