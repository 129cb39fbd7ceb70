/**
 * dwz moves entries that several units share into partial units (DWARF 5, appendix E.1), and with `-m` those that
 * several files share into an alt file. Each file then names that in `.gnu_debugaltlink`.
 */
import { DbgtoolError } from '../../../base/errors';
import { surveyDwarf } from '../../../dwarf/survey';
import { BuildId } from '../../../elf/build-id';
import { hasUnits } from '../../../elf/debug-sections';
import { readAltLink } from '../../../elf/links';
import { readElf } from '../../../elf/read';
import { withFile } from '../../../fs/file-source';
import { stat, versionOf } from '../../../fs/paths';
import type { ScratchDirectory } from '../../../fs/scratch-directory';
import type { ScratchAltFile, ScratchCopy } from './scratch-copy';
import type { Tool } from './tool';

export interface DwzJob {
  readonly dwz: Tool;
  readonly scratch: ScratchDirectory;
  /** Writes a scratch copy as it was before dwz ran. */
  readonly write: (copy: ScratchCopy) => Promise<void>;
  readonly each: (copies: readonly ScratchCopy[], work: (copy: ScratchCopy) => Promise<void>) => Promise<void>;
}

/** `copies` are of one architecture, since an alt file has one word size and byte order. */
export async function runDwz(job: DwzJob, copies: readonly ScratchCopy[]): Promise<void> {
  const { scratch, each } = job;
  const versionNow = ({ name }: ScratchCopy): string | undefined => {
    const stats = stat(scratch.pathOf(name));
    return stats && versionOf(stats);
  };
  const written = new Map<ScratchCopy, string | undefined>();
  const write = async (copy: ScratchCopy): Promise<void> => {
    await job.write(copy);
    written.set(copy, versionNow(copy));
  };
  const runAlone = async (copy: ScratchCopy): Promise<void> => {
    await write(copy);
    copy.obstacles.dwz = await refusalOf(job, [copy]);
    if (copy.obstacles.dwz !== undefined) await write(copy);
  };

  // dwz's exit code does not say which file it refused, and a crash leaves the others half done. So after a failure
  // each file is tried alone, and dwz runs again on those that pass.
  let [group, altName] = [copies, ''];
  for (let isDone = false; !isDone;) {
    altName = `${copies[0]?.name}-alt-${group.length}`;
    if (group.length > 1) {
      await each(group, write);
      if ((await refusalOf(job, group, ['-m', altName])) === undefined) break;
    }
    await each(group, runAlone);
    const passed = group.filter(({ obstacles }) => obstacles.dwz === undefined);
    isDone = passed.length === group.length || passed.length < 2;
    group = passed;
  }

  let alt: ScratchAltFile | undefined;
  for (const copy of group) {
    copy.isRewritten = versionNow(copy) !== written.get(copy);
    const link = await withFile(scratch.pathOf(copy.name), (source) => readAltLink(readElf(source)));
    const id = BuildId.parse(link?.id);
    if (id) copy.alt = alt ??= { name: altName, id };
  }
}

async function refusalOf(
  { dwz, scratch }: DwzJob,
  copies: readonly ScratchCopy[],
  flags: readonly string[] = [],
): Promise<string | undefined> {
  const { failure, errorLines } = await dwz.run(scratch.path, ['-q', ...flags, ...copies.map(({ name }) => name)]);
  // dwz writes "dwz: FILE: reason", where FILE is the scratch copy, whose name means nothing to the user.
  if (failure) return `dwz refused it: ${errorLines[0]?.replace(/^.*?dwz: (copy-\d+: )?/, '') ?? failure}`;
  try {
    for (const { name } of copies) await checkResult(scratch.pathOf(name));
    return undefined;
  } catch (error) {
    if (!(error instanceof DbgtoolError) || error.code === 'io') throw error;
    return `what dwz made of it is damaged: ${error.reason}`;
  }
}

/** Checks what dwz wrote. That will be the only copy of the DWARF, so dwz's exit code is not enough. */
function checkResult(path: string): Promise<void> {
  return withFile(path, async (source) => {
    const file = readElf(source);
    if (!hasUnits(file)) throw source.malformed('it has no units');
    await surveyDwarf(file);
  });
}
