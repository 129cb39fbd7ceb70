/** An archive's debug file is an archive of its members' debug files. No debugger reads it; `unstrip` does. */
import { dirname } from 'node:path';
import { readArchive } from '../../archive/read';
import { writeArchive } from '../../archive/write';
import { keepDebug } from '../../elf/debug-file';
import { hasUnits } from '../../elf/debug-names';
import { isElf } from '../../elf/identify';
import { readElf } from '../../elf/read';
import { strip } from '../../elf/strip';
import { DATA_FILE } from '../../io/metadata';
import type { FileSource } from '../../io/source';
import { debugPathFor } from '../../store/layouts';
import { refuseSameFile, stageSuccessor } from '../rewrite';
import type { Job, Outcome, SkipReason } from './job';

export async function splitArchive(job: Job, source: FileSource): Promise<Outcome | SkipReason> {
  const { run, options, policyFor, encode } = job;
  const archive = readArchive(source);
  const described = archive.members
    .map(({ content }) => content)
    .filter(isElf)
    .map(readElf)
    .filter(hasUnits);
  if (described.length === 0) return 'nothing-to-strip';
  if (described.every(({ isDebugOnly }) => isDebugOnly)) return 'debug-file';
  const debugFile = options.debugFile ?? debugPathFor(job.scheme, job.output, undefined);
  refuseSameFile(debugFile, 'the debug file', job.output, 'the output');
  refuseSameFile(debugFile, 'the debug file', source.path, 'the input');

  return run.transaction(async (transaction) => {
    if (options.debugFile === undefined) transaction.createFolder(dirname(debugFile));
    const debug = await transaction.write(debugFile, { metadata: DATA_FILE }, async (out) => {
      await writeArchive(out, { ...archive, indexWidth: undefined }, (member) =>
        encode(keepDebug(member, strip(member, policyFor(member)).removed)),
      );
    });
    const staged = stageSuccessor(transaction, source, { ...options, aliases: job.input.aliases });
    await writeArchive(staged.out, archive, (member) => strip(member, policyFor(member)).file);
    const { size } = await staged.finish();
    const warnings = [
      `programs linked against it will lack its debug info; \`dbgtool unstrip\` brings that back`,
      ...transaction.warnings,
    ];
    return { debugFile, sizeAfter: size, debugSize: debug.size, warnings };
  });
}
