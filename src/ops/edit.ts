/** The edits of objcopy, in its order, for the front ends. The library exports them as separate verbs. */
import { basename } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { keepDebug } from '../debugfile/extract';
import { buildMismatch } from '../debugfile/matching';
import { extractDebug } from '../debugfile/origin';
import type { Encoding } from '../elf/compression';
import { SHF, SHT } from '../elf/constants';
import { linked } from '../elf/edit/debug-link';
import { recompress } from '../elf/edit/recompress';
import { strip } from '../elf/edit/strip';
import type { StripPolicy } from '../elf/edit/strip-policy';
import { isElf } from '../elf/identify';
import {
  addSection,
  type ElfFile,
  findSection,
  isLoaded,
  isRelocatable,
  occupiesFile,
  withContent,
  withFlag,
  withSections,
} from '../elf/model';
import { readElf, readIfSound } from '../elf/read';
import { isDevice, writeToDevice } from '../fs/device';
import { type FilePool, withFilePool } from '../fs/file-pool';
import { withFile } from '../fs/file-source';
import { crcOf, range, streamOf } from '../io/extent';
import type { Source } from '../io/source';
import { occupantOf } from '../placement/occupant';
import { isInPlace, refuseSameFile, rewrite, type RewriteOptions, type Rewritten } from '../run/rewrite';
import type { Run } from '../run/run';
import { writeOutput } from '../run/write-output';
import { stripGuarded } from './strip';

export type SectionFile = readonly [section: string, path: string];

export interface Edits extends RewriteOptions {
  readonly policy: StripPolicy;
  readonly keepOnly?: 'debug' | 'dwo';
  readonly debugLink?: string;
  readonly encoding?: Encoding;
  readonly addSections: readonly SectionFile[];
  readonly updateSections: readonly SectionFile[];
  readonly dumpSections: readonly SectionFile[];
}

export function isDwoSection(name: string): boolean {
  return name.endsWith('.dwo');
}

export function edit(run: Run, path: string, edits: Edits): Promise<Rewritten> {
  return withFilePool((pool) =>
    withFile(path, async (source) => {
      for (const dump of edits.dumpSections) await dumpSection(run, source, dump);
      // Those who only want a dump name this as the output.
      if (edits.output === '/dev/null') return untouched(readElf(source).source, []);
      if (await hasFullerDebugFile(source, edits))
        return untouched(source, [`is already stripped, so ${edits.output} stays as it is`]);
      if (edits.debugLink !== undefined)
        refuseSameFile(edits.debugLink, 'the debug file', edits.output ?? path, 'the output');
      const warnings: string[] = [];
      const isOnlyCopy = !edits.force && isInPlace(path, edits.output);
      const result = await rewrite(run, source, edits, async (input) => {
        const stripped = edits.keepOnly === 'dwo' ? keepDwo(input) : stripGuarded(input, edits.policy, isOnlyCopy);
        const filled = withFileContent(stripped, pool, edits);
        const file =
          edits.debugLink === undefined ? filled : await withLinkTo(filled, pool.add(edits.debugLink), warnings);
        const encode = (plain: ElfFile): Promise<ElfFile> | ElfFile =>
          edits.encoding ? recompress(plain, edits.encoding, { jobs: run.jobs }) : plain;
        if (edits.keepOnly !== 'debug') return encode(file);
        // The origin note describes the input, so it goes only into a debug file that has all of that.
        return file === input ? extractDebug(input, encode) : encode(keepDebug(file));
      });
      return { ...result, warnings: [...warnings, ...result.warnings] };
    }),
  );
}

function untouched({ name, size }: Source, warnings: string[]): Rewritten {
  return { file: name, output: name, changed: false, sizeBefore: size, sizeAfter: size, warnings };
}

/** A second run of a build's extract, strip and link must not empty the debug file that the first wrote. */
async function hasFullerDebugFile(source: Source, { keepOnly, output, force }: Edits): Promise<boolean> {
  if (keepOnly !== 'debug' || output === undefined || force || !isElf(source)) return false;
  return (await occupantOf(output, readElf(source), true)) === 'fuller';
}

function keepDwo(file: ElfFile): ElfFile {
  if (!isRelocatable(file))
    throw new DbgtoolError('unsupported', file.source.name, '--extract-dwo takes an object file');
  // Nothing links a .dwo file, so its relocations go too. The sections' own symbols stay, as with GNU objcopy.
  const removeSection = (name: string): boolean =>
    name !== '.symtab' && (!isDwoSection(name) || name.startsWith('.rel'));
  return strip(file, { level: 'none', removeSection, removeSymbol: (name) => name !== '' }).file;
}

async function withLinkTo(file: ElfFile, debug: Source, warnings: string[]): Promise<ElfFile> {
  const parsed = readIfSound(debug);
  const mismatch = parsed ? await buildMismatch(file, parsed) : 'it is not an ELF file';
  if (mismatch !== undefined) warnings.push(`${debug.name} is not its debug file: ${mismatch}`);
  return linked(file, { name: basename(debug.name), crc: await crcOf(range(debug)) });
}

function withFileContent(input: ElfFile, pool: FilePool, { addSections, updateSections }: Edits): ElfFile {
  let file = input;
  const refuse = (reason: string): DbgtoolError => new DbgtoolError('refused', input.source.name, reason);
  for (const [name, path] of addSections) {
    if (file.sections.length === 0) throw refuse('has no section table to add to');
    if (file.sections.some((section) => section.name === name))
      throw refuse(`already has a section ${name}; --update-section replaces it`);
    const isNote = name.startsWith('.note') && name !== '.note.GNU-stack';
    file = addSection(file, { name, content: range(pool.add(path)), ...(isNote && { type: SHT.NOTE }) });
  }
  for (const [name, path] of updateSections) {
    const section = findSection(file, name);
    if (!section) throw refuse(`has no section ${name} to update`);
    if (isLoaded(section) || section.pinned) throw refuse(`section ${name} is loaded, and the program must not change`);
    file = withSections(file, [withFlag(withContent(section, range(pool.add(path))), SHF.COMPRESSED, false)]);
  }
  return file;
}

async function dumpSection(run: Run, source: Source, [name, path]: SectionFile): Promise<void> {
  const file = readElf(source);
  const section = file.sections.find((candidate) => candidate.name === name);
  if (!section || !occupiesFile(section))
    throw new DbgtoolError('not-found', source.name, `has no section ${name} with content to dump`);
  if (isDevice(path)) return writeToDevice(path, streamOf(section.content));
  await writeOutput(run, path, [source.name], (out) => out.append(section.content));
}
