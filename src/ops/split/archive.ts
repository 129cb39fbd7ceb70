/** An archive's debug file is an archive of its members' debug files. No debugger reads it; `unstrip` does. */
import { readArchive } from '../../containers/ar/read';
import { writeArchive } from '../../containers/ar/write';
import { type ElfMember, elfMembersOf } from '../../containers/classify';
import { buildMismatch } from '../../debugfile/matching';
import { extractDebug } from '../../debugfile/origin';
import { hasUnits } from '../../elf/debug-sections';
import type { Stripped } from '../../elf/edit/strip';
import type { ElfFile } from '../../elf/model';
import type { FileSource } from '../../fs/file-source';
import type { Source } from '../../io/source';
import type { Encoder } from '../../run/options';
import { openBinary } from '../../run/rewrite';
import type { Run } from '../../run/run';
import { type Paths, refuseOverlap } from './plan';
import type { SkipReason, SplitOptions, SplitResult } from './types';

const LINKING_HINT = 'programs linked against it will lack its debug info; `dbgtool unstrip` brings that back';

export function whyArchiveIsSkipped(source: Source): SkipReason | undefined {
  const described = elfMembersOf(source).filter(({ file }) => hasUnits(file));
  if (described.length === 0) return 'nothing-to-strip';
  return described.every(({ file }) => file.isDebugOnly) ? 'debug-file' : undefined;
}

export function splitArchive(
  run: Run,
  source: FileSource,
  edits: { strip: (member: ElfFile) => Stripped; encode: Encoder },
  paths: Paths,
  options: SplitOptions,
): Promise<SplitResult> {
  const archive = readArchive(source);
  const target = paths.debugFile;
  refuseOverlap(paths);
  return run.place(async (place) => {
    const earlier = await place.existingAt(target.path);
    const earlierMembers =
      earlier?.kind === 'debug-archive' ? earlier.members.filter(({ file }) => hasUnits(file)) : [];
    const debug = await place.put(target, { kind: 'debug-archive' }, async (out) => {
      await writeArchive(out, { ...archive, indexWidth: undefined }, async (member, position) => {
        // After `ar r`, the members that stayed have their debug info only in the earlier debug file.
        const kept = hasUnits(member)
          ? undefined
          : await takeMatch(earlierMembers, archive.members[position]?.name, member);
        return kept ? edits.encode(kept) : extractDebug(member, edits.encode, edits.strip(member).removed);
      });
    });
    const { file } = await openBinary(place, source, { ...options, aliases: paths.input.aliases });
    await writeArchive(file.out, archive, (member) => edits.strip(member).file);
    const { size } = await file.finish();
    return { debugFile: target.path, sizeAfter: size, debugSize: debug.size, warnings: [LINKING_HINT] };
  });
}

async function takeMatch(
  members: ElfMember[],
  name: string | undefined,
  stripped: ElfFile,
): Promise<ElfFile | undefined> {
  for (const [index, member] of members.entries()) {
    if (member.name === name && (await buildMismatch(stripped, member.file)) === undefined)
      return members.splice(index, 1)[0]?.file;
  }
  return undefined;
}
