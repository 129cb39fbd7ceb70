// Mutates seed files and feeds them to our parsers. Only typed errors may come out.
import { readdirSync, readFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { readArchive } from '../../src/containers/ar/read';
import { writeArchive } from '../../src/containers/ar/write';
import { compareFiles } from '../../src/compare/files';
import { readSourceFiles } from '../../src/dwarf/source-files';
import { readVersions, surveyDwarf } from '../../src/dwarf/survey';
import { readSplitUnits } from '../../src/dwp/inputs';
import { DwpPlan } from '../../src/dwp/plan';
import { writeDwp } from '../../src/dwp/write';
import { recompress } from '../../src/elf/edit/recompress';
import { ET } from '../../src/elf/constants';
import { kindOf, readSoname } from '../../src/elf/describe';
import { join } from '../../src/debugfile/join';
import { readAltLink, readDebugLink, readIdentity } from '../../src/elf/links';
import { withDebugLink } from '../../src/elf/edit/debug-link';
import { extractDebug, reassemble } from '../../src/debugfile/origin';
import { readOrigin } from '../../src/debugfile/origin-note';
import { readElf } from '../../src/elf/read';
import { strip } from '../../src/elf/edit/strip';
import { writeElf } from '../../src/elf/write';
import { DbgtoolError } from '../../src/base/errors';
import { crc32For } from '../../src/io/crc32';
import { NULL_SINK } from '../../src/io/sink';
import { BufferSource } from '../../src/io/source';
import { ExtentWriter } from '../../src/io/writer';
import { readManifest } from '../../src/bundle/manifest';
import { withContainer } from '../helpers/containers';
import { fuzzStacks, fuzzUnwindTables } from './backtrace';
import { fuzzDemangler } from './demangle';
import { fuzzRecords, withSomeSectionsRemoved } from './objcopy';
import { fuzzLog, fuzzSymbolizer } from './symbolize';

/** No seed is near this size, so a larger buffer was sized by an unchecked field. */
const MAX_ALLOCATION = 80 << 20;

async function discard(write) {
  const out = new ExtentWriter(NULL_SINK, { crc32: await crc32For(0) });
  await write(out);
  await out.finish();
}

const write = (file) => discard((out) => writeElf(out, file));
const level = (random) => ['debug', 'unneeded', 'all'][random(3)];

const ELF_JOBS = [
  async (file) => [
    kindOf(file),
    readSoname(file),
    readDebugLink(file),
    await readAltLink(file),
    await readIdentity(file),
  ],
  async (file) => [await readVersions(file, '.debug_info'), await surveyDwarf(file), await readSourceFiles(file)],
  (file, random) => write(withDebugLink(strip(file, { level: level(random) }).file, { name: 'a', crc: 0 })),
  async (file, random) =>
    file.isDebugOnly ||
    write(await extractDebug(file, (debug) => recompress(debug, random(4) ? 'none' : 'zlib', { jobs: 1 }))),
  (file, _, seed) => write(join(strip(readElf(seed), { level: 'unneeded' }).file, file)),
  (file, random) => write(withSomeSectionsRemoved(file, random)),
  (file, _, seed) => compareFiles(file.source, seed, () => false),
];

/** Otherwise hardly any change to a tar header would get past its checksum. */
function withRightTarChecksums(source) {
  const bytes = source.read(0, source.size);
  for (let at = 0; at + 512 <= bytes.length; at += 512) {
    const header = bytes.subarray(at, at + 512);
    if (header.toString('latin1', 257, 262) !== 'ustar') continue;
    const sum = header.fill(' ', 148, 156).reduce((total, byte) => total + byte, 0);
    header.write(sum.toString(8), 148);
  }
  return new BufferSource(source.name, bytes);
}

const TARGETS = {
  elf(source, random, seed) {
    const file = readElf(source);
    // The operations refuse these before they edit anything.
    const isEditable = file.header.type !== ET.CORE && file.sections.length > 0;
    return ELF_JOBS[random(isEditable ? ELF_JOBS.length : 2)](file, random, seed);
  },
  origin(source, _, seed) {
    const debug = readElf(source);
    const origin = readOrigin(debug);
    const extents = origin && reassemble(origin, readElf(seed), debug);
    return discard(async (out) => {
      for (const extent of Array.isArray(extents) ? extents : []) await out.append(extent);
    });
  },
  async dwp(source, random, seed) {
    const plan = new DwpPlan('out.dwp');
    for (const input of random(4) ? [source] : [source, seed]) await plan.add(await readSplitUnits(input));
    if (plan.first) await discard((out) => writeDwp(out, plan, 'none', { jobs: 1 }));
  },
  ar: (source, random) =>
    discard((out) => writeArchive(out, readArchive(source), (file) => strip(file, { level: level(random) }).file)),
  core: fuzzStacks,
  unwind: fuzzUnwindTables,
  container: (source, random) =>
    withContainer(random(4) ? withRightTarChecksums(source) : source, undefined, async () => undefined).catch(
      (error) => {
        // Readers throw plain errors, which all become `malformed`. These kinds show a missing check.
        throw /^(Type|Range|Reference)Error$/.test(error.cause?.name) ? error.cause : error;
      },
    ),
  manifest: readManifest,
  symbolize: fuzzSymbolizer,
  log: fuzzLog,
  names: fuzzDemangler,
  records: fuzzRecords,
};

/** Returns a function that gives a whole number below its argument. */
function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    return ((mixed ^ (mixed >>> 13)) >>> 0) % limit;
  };
}

const EDGES = [
  0n,
  1n,
  2n,
  8n,
  0x7fn,
  0x80n,
  0xffn,
  0xff00n,
  0xffffn,
  0x7fffffffn,
  0x80000000n,
  0xfffffff0n,
  0xffffffffn,
  1n << 32n,
  1n << 53n,
  (1n << 64n) - 1n,
];

function mutate({ bytes, busy }, random) {
  const copy = Buffer.from(bytes);
  for (let edits = 1 + random(4); edits > 0; edits--) {
    const width = 1 << random(4);
    const near = busy[random(busy.length)];
    const at = random(4) ? near - (near % width) : near;
    const value = Buffer.alloc(8);
    const choice = random(4);
    if (choice === 0) bytes.copy(value, 0, busy[random(busy.length)]);
    else
      value.writeBigUInt64LE(
        choice === 1 ? EDGES[random(EDGES.length)] : BigInt(random(choice === 2 ? 40 : bytes.length)),
      );
    value.copy(copy, at, 0, width);
  }
  return random(30) ? copy : copy.subarray(0, random(copy.length));
}

/** `busy` are the places worth changing: near a byte that is not zero, and in a large file also near its ends. */
export function loadSeeds(directory) {
  return readdirSync(directory)
    .sort()
    .map((name) => {
      const bytes = readFileSync(joinPath(directory, name));
      const isBusy = (at) =>
        (bytes[at] || bytes[at - 2] || bytes[at + 2]) && (at < 8192 || at > bytes.length - 24576 || at % 61 === 0);
      return { name, bytes, busy: [...bytes.keys()].filter(isBusy) };
    });
}

function guardAllocations() {
  const originals = ['alloc', 'allocUnsafe', 'allocUnsafeSlow'].map((name) => [name, Buffer[name]]);
  for (const [name, allocate] of originals) {
    Buffer[name] = (size, ...rest) => {
      if (size > MAX_ALLOCATION) throw new Error(`an allocation of ${size} bytes`);
      return allocate(size, ...rest);
    };
  }
  return () => Object.assign(Buffer, Object.fromEntries(originals));
}

/** Runs the inputs with these numbers. A number always stands for the same mutation of the same seed. */
export async function fuzz(seeds, first, count) {
  const outcome = { accepted: 0, refused: 0, failures: [] };
  const unguard = guardAllocations();
  for (let number = first; number < first + count; number++) {
    const random = randomFrom(number);
    const seed = seeds[number % seeds.length];
    try {
      await TARGETS[seed.name.split('-')[0]](
        new BufferSource('input', mutate(seed, random)),
        random,
        new BufferSource('seed', seed.bytes),
      );
      outcome.accepted++;
    } catch (error) {
      if (error instanceof DbgtoolError && error.code !== 'internal') outcome.refused++;
      else outcome.failures.push(`input ${number} (${seed.name}): ${error.stack}`);
    }
  }
  unguard();
  return outcome;
}
