/**
 * Adds one debug set to a store. Everything that can refuse it is decided before the first write. The writes then go in
 * this order: the alt file, the debug file, the other parts, and the records. So a debug file never lacks its alt file,
 * and of two programs that race for one id, the one that writes its debug file first has the id.
 */
import { required } from '../base/errors';
import { classifyElf } from '../containers/classify';
import { buildMismatch, conflict } from '../debugfile/matching';
import { mayHaveSkeletons } from '../dwarf/skeleton-signs';
import { BuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import type { Crc32 } from '../io/crc32';
import { BuildChange, type RecordFields } from './build-change';
import type { SetToWrite, WrittenFile, WrittenSet } from './debug-set';
import { type Decision, Entry } from './entry';
import { hasDebugEntry } from './missing-parts';
import { addSources } from './sources';
import { SplitUnits } from './split-units';

export interface AddOptions {
  /** Give the build a record, if it has none. */
  readonly createsRecord?: boolean;
  /** Replace an entry that only links to a named file by a copy, so that the set outlasts a rebuild. */
  readonly copiesNamedFiles?: boolean;
  /** The set's files are about to lose their present names, so hard links are as good as copies. */
  readonly isMoved?: boolean;
  /** The caller passes this if it wants the CRC of the debug file. */
  readonly crc32?: Crc32;
}

/** An entry, with what is to happen to it. */
interface EntryStep {
  readonly entry: Entry;
  readonly decision: Decision;
}

export async function addSet(build: BuildChange, set: SetToWrite, options: AddOptions): Promise<WrittenSet> {
  const debugEntry = await Entry.find(build, 'debuginfo', set.dwp !== undefined);
  const binaryEntry = await Entry.find(build, 'executable');
  const debug = await decideDebugFile(build, debugEntry, binaryEntry, set, options);
  const binary = await decideBinary(binaryEntry, debugEntry, set, options);
  await refuseMixedPrograms(build, set, { entry: debugEntry, ...debug }, { entry: binaryEntry, ...binary });
  const fields = debug && (await describeDebugFile(set, debug.decision));
  // If a debug file stays that refers to another alt file, or to none, the new set's alt file would be of no use.
  const alt = fields?.altId === set.alt?.link.id ? await decideAltFile(build, set, options) : undefined;
  const units = await SplitUnits.assemble(build, set);

  const write = (step: EntryStep | undefined, key?: string): Promise<WrittenFile> | undefined =>
    step?.entry.write(step.decision, key);
  const writtenAlt = await write(alt);
  const usualKey = debug && debugEntry.realKeyAfter(debug.decision);
  const debugKey = usualKey === debugEntry.key && units ? await units.keyForDebugFile() : usualKey;
  const writtenDebug = await write(debug, debugKey);
  const writtenUnits = await units?.write(debugKey ?? debugEntry.key, options);
  const writtenBinary = await write(binary);
  const { sources, warnings: sourceWarnings } = await addSources(build, set);

  // A prune that missed this debug file must see the alt file renewed, so the alt file's record is written after it.
  await alt?.build.finish({});
  await build.finish({ names: units?.names ?? set.names, ...fields });
  const warnings = [
    ...[alt, debug, binary].flatMap((step) => step?.decision.warnings ?? []),
    ...(writtenUnits?.warnings ?? []),
    ...sourceWarnings,
  ];
  return { ...writtenUnits, alt: writtenAlt, debug: writtenDebug, binary: writtenBinary, sources, warnings };
}

async function decideDebugFile(
  build: BuildChange,
  entry: Entry,
  binaryEntry: Entry,
  set: SetToWrite,
  options: AddOptions,
): Promise<EntryStep | undefined> {
  const { debug, dwp, binary } = set;
  const decision = !debug
    ? dwp && (await entry.decideToKeep())
    : await entry.decide({
        ...options,
        kind: classifyElf(debug.file).kind === 'alt-file' ? 'alt' : 'debuginfo',
        file: { kind: 'debug-file', ...debug },
        content: debug.content,
        origin: debug.file.source.name,
        binaries: async () => ({ stored: await binaryEntry.soundElf(), added: binary }),
        isIncomplete: options.createsRecord ? (existing) => lacksOtherAltFile(build, existing, set) : undefined,
      });
  return decision && { entry, decision };
}

/** Whether a stored debug file needs an alt file that is gone, and that the new set does not bring back. */
async function lacksOtherAltFile(
  { storage }: BuildChange,
  existing: ElfFile,
  { debug, alt }: SetToWrite,
): Promise<boolean> {
  const [needed, ownLink] = [await readAltLink(existing), debug && (await readAltLink(debug.file))];
  const isNewSetWhole = !ownLink || alt !== undefined;
  return (
    needed !== undefined && needed.id !== ownLink?.id && isNewSetWhole && !(await hasDebugEntry(storage, needed.id))
  );
}

async function decideBinary(
  entry: Entry,
  debugEntry: Entry,
  { binary, debug }: SetToWrite,
  { copiesNamedFiles }: AddOptions,
): Promise<EntryStep | undefined> {
  if (!binary) return undefined;
  const decision = await entry.decide({
    kind: 'executable',
    file: { kind: 'binary', file: binary },
    content: binary.source,
    origin: binary.source.name,
    copiesNamedFiles,
    hasOnlySymbols: !debug && !debugEntry.file,
  });
  return { entry, decision };
}

async function decideAltFile(
  { storage, layout }: BuildChange,
  { alt }: SetToWrite,
  { createsRecord, copiesNamedFiles, isMoved }: AddOptions,
): Promise<(EntryStep & { readonly build: BuildChange }) | undefined> {
  const id = BuildId.parse(alt?.link.id);
  if (!alt || !id) return undefined;
  const build = await BuildChange.open(storage, layout, id, createsRecord);
  const entry = await Entry.find(build, 'debuginfo');
  const decision = await entry.decide({
    kind: 'alt',
    file: { kind: 'debug-file', file: alt.file },
    content: alt.content,
    origin: alt.file.source.name,
    copiesNamedFiles,
    isMoved,
  });
  return { build, entry, decision };
}

/** The debug file and the binary must be of one program. Each new one is checked against the other, new or stored. */
async function refuseMixedPrograms(
  build: BuildChange,
  set: SetToWrite,
  debug: { readonly entry: Entry; readonly decision?: Decision },
  binary: { readonly entry: Entry; readonly decision?: Decision },
): Promise<void> {
  const areBothRecorded = [debug, binary].every(({ entry }) => build.recordedAt(entry.key));
  for (const [file, own, other] of [
    [set.debug?.file, debug, binary],
    [set.binary, binary, debug],
  ] as const) {
    const wasChecked = areBothRecorded && own.decision?.action === 'keep';
    const otherStays = !other.decision?.action.startsWith('replace');
    if (file && !wasChecked && otherStays) await other.entry.refuseOtherProgram(file);
  }
  if (!set.debug || !set.binary) return;
  const mismatch = await buildMismatch(set.binary, set.debug.file);
  if (mismatch !== undefined)
    throw conflict(set.binary.source.name, build.id, set.debug.file.source.name, `it is another program: ${mismatch}`);
}

/** Returns what the record is to say about the debug file that the store will have. */
async function describeDebugFile(
  { debug, dwp, alt }: SetToWrite,
  { action, existing }: Decision,
): Promise<RecordFields> {
  const stored = !action.startsWith('replace') && existing && 'file' in existing ? existing.file : undefined;
  const file = required(stored ?? debug?.file, 'debug file');
  // After --dwz, only the set knows the alt file, since its debug file has not been written yet.
  const link = (stored ? undefined : alt?.link) ?? (await readAltLink(file).catch(() => undefined));
  return { altId: BuildId.parse(link?.id)?.hex ?? null, hasSplitUnits: dwp !== undefined || mayHaveSkeletons(file) };
}
