/** An archive's debug file is an archive of its members' debug files. No debugger reads it; `unstrip` does. */
import { dirname } from 'node:path';
import { type Archive, isArchive, readArchive } from '../../containers/ar/read';
import { writeArchive } from '../../containers/ar/write';
import { keepDebug } from '../../debugfile/extract';
import { buildMismatch } from '../../debugfile/matching';
import { hasUnits } from '../../elf/debug-sections';
import { strip } from '../../elf/edit/strip';
import { isElf } from '../../elf/identify';
import type { ElfFile } from '../../elf/model';
import { readElf } from '../../elf/read';
import { type FilePool, withFilePool } from '../../fs/file-pool';
import type { FileSource } from '../../fs/file-source';
import { DATA_FILE } from '../../fs/metadata';
import { stat } from '../../fs/paths';
import { debugPathFor } from '../../placement/layouts';
import { inTheWay } from '../../placement/occupant';
import { refuseSameFile, stageReplacement } from '../../run/rewrite';
import type { Job, Outcome, SkipReason } from './job';
import { claim } from './placement';

export async function splitArchive(job: Job, source: FileSource): Promise<Outcome | SkipReason> {
  const { run, options, policyFor, encode } = job;
  const archive = readArchive(source);
  const described = membersWithUnits(archive);
  if (described.length === 0) return 'nothing-to-strip';
  if (described.every(({ file }) => file.isDebugOnly)) return 'debug-file';
  const debugFile = options.debugFile ?? debugPathFor(job.scheme, job.output, undefined);
  refuseSameFile(debugFile, 'the debug file', job.output, 'the output');
  refuseSameFile(debugFile, 'the debug file', source.path, 'the input');
  claim(job, debugFile, null);

  return withFilePool((pool) =>
    run.transaction(async (transaction) => {
      const earlier = readEarlierMembers(job, pool, debugFile);
      if (options.debugFile === undefined) transaction.createFolder(dirname(debugFile));
      const debug = await transaction.write(debugFile, { metadata: DATA_FILE }, async (out) => {
        await writeArchive(out, { ...archive, indexWidth: undefined }, async (member, position) => {
          // After `ar r`, the members that stayed have their debug info only in the earlier debug file.
          const kept = hasUnits(member) ? undefined : await takeMatch(earlier, archive.members[position]?.name, member);
          return encode(kept ?? keepDebug(member, strip(member, policyFor(member)).removed));
        });
      });
      const staged = stageReplacement(transaction, source, { ...options, aliases: job.input.aliases });
      await writeArchive(staged.out, archive, (member) => strip(member, policyFor(member)).file);
      const { size } = await staged.finish();
      const warnings = [
        `programs linked against it will lack its debug info; \`dbgtool unstrip\` brings that back`,
        ...staged.warnings,
      ];
      return { debugFile, sizeAfter: size, debugSize: debug.size, warnings };
    }),
  );
}

interface DebugMember {
  readonly name: string;
  readonly file: ElfFile;
}

function membersWithUnits({ members }: Archive): DebugMember[] {
  return members
    .filter(({ content }) => isElf(content))
    .map(({ name, content }) => ({ name, file: readElf(content) }))
    .filter(({ file }) => hasUnits(file));
}

/** Throws if what is at `debugFile` is a binary, and not an earlier debug file. */
function readEarlierMembers({ options, input }: Job, pool: FilePool, debugFile: string): DebugMember[] {
  if (!stat(debugFile)?.isFile()) return [];
  const source = pool.add(debugFile);
  const members = isArchive(source) ? membersWithUnits(readArchive(source)) : [];
  const isForeign = isElf(source) || (isArchive(source) && !members.some(({ file }) => file.isDebugOnly));
  if (isForeign && !options.force)
    throw inTheWay(input.path, `its debug file would replace ${debugFile}, which is not that of an archive`);
  return members.filter(({ file }) => file.isDebugOnly);
}

async function takeMatch(
  members: DebugMember[],
  name: string | undefined,
  stripped: ElfFile,
): Promise<ElfFile | undefined> {
  for (const [index, member] of members.entries()) {
    if (member.name === name && (await buildMismatch(stripped, member.file)) === undefined)
      return members.splice(index, 1)[0]?.file;
  }
  return undefined;
}
