// Small builds for the tests of the store, made from the fixtures so that no compiler is needed.
import { readFileSync } from 'node:fs';
import * as tar from 'tar';
import { existingDwp } from '../../src/dwp/assemble';
import { BuildId, readBuildId } from '../../src/elf/build-id';
import { withAltLink } from '../../src/elf/links';
import { findSection } from '../../src/elf/model';
import { readElf } from '../../src/elf/read';
import { writeElf } from '../../src/elf/write';
import { MemorySink } from '../../src/io/sink';
import { BufferSource } from '../../src/io/source';
import { ExtentWriter } from '../../src/io/writer';
import { TOP } from '../helpers/tools';

export const elf = (name, bytes) => readElf(new BufferSource(name, bytes));
export const bytesOf = ({ source }) => source.read(0, source.size);
export const idOf = (file) => BuildId.parse(readBuildId(file));

const fixture = (name) => elf(name, readFileSync(`${TOP}/testdata/formats/${name}`));

function membersOf(name) {
  const members = new Map();
  const onReadEntry = (entry) =>
    entry.on('data', (chunk) =>
      members.set(entry.path, Buffer.concat([members.get(entry.path) ?? Buffer.alloc(0), chunk])),
    );
  tar.list({ file: `${TOP}/testdata/formats/${name}`, sync: true, onReadEntry });
  return members;
}

/** A stripped program, its debug file, and another program with the same build-id. */
export const APP = {
  binary: fixture('code-1/app'),
  debug: fixture('code-1/app.debug'),
  other: fixture('code-1/other'),
};

/** An unrelated program. */
export const TOOL = { binary: fixture('origin-1/app'), debug: fixture('origin-1/app.debug') };

/** Two builds of `app` with split DWARF, whose ids start with the same byte. */
export const [SPLIT_1, SPLIT_2] = ((members) =>
  [1, 2].map((n) => {
    const bytes = (name) => members.get(`debuginfod/buildid/ab0000000000000${n}/${name}`);
    return {
      binary: elf(`v${n}/app`, bytes('executable')),
      debug: elf(`v${n}/app.debug`, bytes('debuginfo')),
      dwp: new BufferSource(`v${n}/app.dwp`, bytes('dwp')),
    };
  }))(membersOf('stores-1.tar.gz'));

export function setOf({ binary, debug, dwp, alt, sources }, names = ['app']) {
  return {
    binary,
    debug: debug && { file: debug, content: debug.source },
    dwp: dwp && (() => existingDwp(dwp)),
    alt: alt && { link: { id: idOf(alt).hex, path: 'alt' }, file: alt, content: alt.source },
    sources,
    names,
  };
}

/** The bytes of a file with one section overwritten. */
export function withDamaged(file, sectionName, fill = 0) {
  const { offset, content } = findSection(file, sectionName);
  return bytesOf(file).fill(fill, offset, offset + content.size);
}

/** A debug file that refers to `alt` as its dwz alt file. */
export async function usingAlt(debug, alt) {
  const sink = new MemorySink();
  const out = new ExtentWriter(sink);
  await writeElf(out, withAltLink(debug, { id: idOf(alt).hex, path: 'alt' }));
  await out.finish();
  return elf(debug.source.name, sink.bytes);
}
