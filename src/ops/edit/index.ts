/**
 * The operation behind `dbgtool-strip` and `dbgtool-objcopy`. It applies any number of edits at once, in GNU objcopy's
 * order.
 */
import { basename } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import type { NameTest } from '../../base/glob';
import { elfFilesIn, isArchive, readArchive } from '../../containers/ar/read';
import { keepDebug } from '../../debugfile/extract';
import { buildMismatch } from '../../debugfile/matching';
import { extractDebug } from '../../debugfile/origin';
import type { Encoding } from '../../elf/compression';
import { linked } from '../../elf/edit/debug-link';
import { recompress } from '../../elf/edit/recompress';
import type { SectionEdits, SectionFile } from '../../elf/edit/sections';
import { dropsSectionless, type SectionSelection, unwantedSections } from '../../elf/edit/select-sections';
import { strip, type Stripped } from '../../elf/edit/strip';
import type { StripPolicy } from '../../elf/edit/strip-policy';
import type { SymbolEdits } from '../../elf/edit/symbols';
import { isElf } from '../../elf/identify';
import { type ElfFile, findSection, isRelocatable } from '../../elf/model';
import { readElf, readIfSound } from '../../elf/read';
import { staticSymbolSection, SymbolTable } from '../../elf/symbols';
import { isDevice, isReadableDevice, readDevice, writeToDevice } from '../../fs/device';
import { type FilePool, withFilePool } from '../../fs/file-pool';
import { withFile } from '../../fs/file-source';
import { crcOf, literal, range, type SizedExtent, streamOf } from '../../io/extent';
import type { Source } from '../../io/source';
import { isInPlace, refuseSameFile, rewrite, type RewriteOptions, type Rewritten, unchanged } from '../../run/rewrite';
import type { Run } from '../../run/run';
import { writeOutput } from '../../run/write-output';
import { stripGuarded } from '../strip';

export interface Edits extends RewriteOptions {
  /** The strip policy. Its `removeSection` is not used, since `selection` chooses the sections. */
  readonly policy: StripPolicy;
  readonly selection: SectionSelection;
  /** The symbols that the user asked to remove. There is a warning for each that has to stay. */
  readonly mustGo?: NameTest;
  readonly removesDwo?: boolean;
  readonly keepOnly?: 'debug' | 'dwo';
  readonly sections?: SectionEdits;
  readonly symbols?: SymbolEdits;
  readonly mergesNotes?: boolean;
  readonly dropsSectionTable?: boolean;
  readonly debugLink?: string;
  readonly encoding?: Encoding;
  readonly dumpSections: readonly SectionFile[];
  /** The GNU target names, such as `elf64-x86-64`, that the input must match. */
  readonly targets: readonly string[];
}

export type Warn = (warning: string) => void;

function isDwoSection(name: string): boolean {
  return name.endsWith('.dwo');
}

export function edit(run: Run, path: string, edits: Edits): Promise<Rewritten> {
  return withFilePool((pool) =>
    withFile(path, async (source) => {
      const warnings = new Set<string>();
      const warn: Warn = (warning) => void warnings.add(warning);
      if (edits.debugLink !== undefined)
        refuseSameFile(edits.debugLink, 'the debug file', edits.output ?? path, 'the output');
      const editFile = editorFor(
        run,
        pool,
        isArchive(source) ? editsForMembers(source, pool, edits, warn) : edits,
        !edits.force && !edits.namesWhatToKeep && isInPlace(path, edits.output),
        warn,
      );
      // A user who only wants `--dump-section` names /dev/null as the output.
      const isDiscarded = edits.output === '/dev/null';
      // The edits are tried first, so that one which cannot be made fails before anything is written.
      if (isDiscarded || edits.dumpSections.length > 0)
        for (const part of elfFilesIn(source)) await editFile(readElf(part));
      if (edits.dumpSections.length > 0) await dumpSections(run, readElf(source), edits);
      if (isDiscarded) return unchanged(source, {}, [...warnings]);
      const result = await rewrite(run, source, { ...edits, addsSymbols: edits.symbols !== undefined }, editFile);
      return { ...result, warnings: [...warnings, ...result.warnings] };
    }),
  );
}

/** Returns a function that applies all the edits. The code for a rarely used edit is loaded only if it is asked for. */
export function editorFor(
  run: Run,
  pool: FilePool,
  edits: Edits,
  isOnlyCopy: boolean,
  warn: Warn,
): (input: ElfFile) => Promise<ElfFile> {
  const { symbols, sections, debugLink, encoding } = edits;
  const contentOf = sectionFileReader(pool);
  const encode = (plain: ElfFile): Promise<ElfFile> | ElfFile =>
    encoding ? recompress(plain, encoding, { jobs: run.jobs }) : plain;
  return async (input) => {
    for (const target of edits.targets) (await import('../../elf/targets')).requireTarget(input, target);
    let file = input;
    if (symbols) file = (await import('../../elf/edit/symbols')).renameSymbols(file, symbols);
    const policy = policyFor(file, edits);
    const stripped = edits.keepOnly === 'dwo' ? keepDwo(file) : stripGuarded(file, policy, isOnlyCopy);
    const unloaded = file.sections.filter(
      (section) =>
        section.pinned && stripped.removed.has(section.index) && policy.removeSection?.(section.name, section),
    );
    file = stripped.file;
    if (edits.mustGo) warnOfNeededSymbols(file, edits.mustGo, warn);
    if (edits.mergesNotes) file = (await import('../../elf/edit/merge-notes')).mergeBuildNotes(file);
    const before = file;
    if (sections) file = (await import('../../elf/edit/sections')).editSections(file, sections, contentOf);
    if (sections || unloaded.length > 0)
      file = (await import('../../elf/edit/loaded-sections')).withLoadedBytesEdited(file, before, unloaded);
    if (symbols) file = (await import('../../elf/edit/symbols')).bindSymbols(file, symbols);
    if (debugLink !== undefined) file = await withLinkTo(file, pool.add(debugLink), warn);
    if (edits.dropsSectionTable) return (await import('../../elf/edit/section-table')).withoutSectionTable(file);
    if (edits.keepOnly !== 'debug') return encode(file);
    // The origin note describes the input, so it is added only if no edit has changed the input.
    return file === input ? extractDebug(input, encode) : encode(keepDebug(file));
  };
}

function editsForMembers(archive: Source, pool: FilePool, edits: Edits, warn: Warn): Edits {
  for (const { name, content, symbols } of edits.symbols ? readArchive(archive).members : [])
    if (symbols.length > 0 && !isElf(content)) warn(`${name} is not ELF, so its symbols stay as they are`);
  if (edits.debugLink === undefined) return edits;
  // lld would copy a member's link into each program, where it names the wrong debug file.
  warn(`is an archive, so it gets no link to ${pool.add(edits.debugLink).name}`);
  return { ...edits, debugLink: undefined };
}

function policyFor(file: ElfFile, { policy, selection, removesDwo }: Edits): StripPolicy {
  const isUnwanted = unwantedSections(file, selection);
  return {
    ...policy,
    dropsSectionless: dropsSectionless(selection),
    removeSection: (name, section) => isUnwanted(name, section) || (removesDwo === true && isDwoSection(name)),
  };
}

function warnOfNeededSymbols(stripped: ElfFile, mustGo: NameTest, warn: Warn): void {
  const section = staticSymbolSection(stripped);
  if (!section) return;
  const table = new SymbolTable(stripped, section);
  for (const symbol of table) {
    const name = table.nameOf(symbol);
    if (name !== '' && mustGo(name)) warn(`the symbol ${name} stays, since a relocation or a section group needs it`);
  }
}

function keepDwo(file: ElfFile): Stripped {
  if (!isRelocatable(file))
    throw new DbgtoolError('unsupported', file.source.name, '--extract-dwo takes an object file');
  // Nothing links a .dwo file, so its relocations go too. The sections' own symbols stay, as with GNU objcopy.
  const removeSection = (name: string): boolean =>
    name !== '.symtab' && (!isDwoSection(name) || name.startsWith('.rel'));
  return strip(file, { level: 'none', removeSection, removeSymbol: (name) => name !== '' });
}

async function withLinkTo(file: ElfFile, debug: Source, warn: Warn): Promise<ElfFile> {
  const parsed = readIfSound(debug);
  const mismatch = parsed ? await buildMismatch(file, parsed) : 'it is not an ELF file';
  if (mismatch !== undefined) warn(`${debug.name} is not its debug file: ${mismatch}`);
  return linked(file, { name: basename(debug.name), crc: await crcOf(range(debug)) });
}

/** Opens each file once, since a pipe cannot be read again for the next member of an archive. */
export function sectionFileReader(pool: FilePool): (path: string) => SizedExtent {
  const opened = new Map<string, SizedExtent>();
  return (path) => {
    const content = opened.get(path) ?? (isReadableDevice(path) ? literal(readDevice(path)) : range(pool.add(path)));
    opened.set(path, content);
    return content;
  };
}

export async function dumpSections(run: Run, file: ElfFile, edits: Edits): Promise<void> {
  const { source } = file;
  for (const [name, path] of edits.dumpSections) {
    const section = findSection(file, name);
    if (!section) throw new DbgtoolError('not-found', source.name, `has no section ${name} with content to dump`);
    if (isDevice(path)) await writeToDevice(path, streamOf(section.content));
    else await writeOutput(run, path, [source.name], (out) => out.append(section.content));
  }
}
