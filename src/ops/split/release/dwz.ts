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
import type { AltDraft, Draft } from './draft';
import type { Tool } from './tool';

export interface DwzJob {
  readonly dwz: Tool;
  readonly scratch: ScratchDirectory;
  /** Writes a draft, or writes it again. */
  readonly write: (draft: Draft) => Promise<void>;
  readonly each: (drafts: readonly Draft[], work: (draft: Draft) => Promise<void>) => Promise<void>;
}

/** `drafts` are of one architecture, since an alt file has one word size and byte order. */
export async function runDwz(job: DwzJob, drafts: readonly Draft[]): Promise<void> {
  const { scratch, each } = job;
  const versionNow = ({ name }: Draft): string | undefined => {
    const stats = stat(scratch.pathOf(name));
    return stats && versionOf(stats);
  };
  const written = new Map<Draft, string | undefined>();
  const write = async (draft: Draft): Promise<void> => {
    await job.write(draft);
    written.set(draft, versionNow(draft));
  };
  const runAlone = async (draft: Draft): Promise<void> => {
    await write(draft);
    draft.obstacles.dwz = await refusalOf(job, [draft]);
    if (draft.obstacles.dwz !== undefined) await write(draft);
  };

  // Its exit code does not say which file it refused, and a crash leaves the others half done. So after a failure each
  // file is tried alone, and those that pass go together again.
  let [group, altName] = [drafts, ''];
  for (let isDone = false; !isDone;) {
    altName = `${drafts[0]?.name}-alt-${group.length}`;
    if (group.length > 1) {
      await each(group, write);
      if ((await refusalOf(job, group, ['-m', altName])) === undefined) break;
    }
    await each(group, runAlone);
    const passed = group.filter(({ obstacles }) => obstacles.dwz === undefined);
    isDone = passed.length === group.length || passed.length < 2;
    group = passed;
  }

  let alt: AltDraft | undefined;
  for (const draft of group) {
    draft.isRewritten = versionNow(draft) !== written.get(draft);
    const link = await withFile(scratch.pathOf(draft.name), (source) => readAltLink(readElf(source)));
    const id = BuildId.parse(link?.id);
    if (id) draft.alt = alt ??= { name: altName, id, homes: new Set() };
  }
}

async function refusalOf(
  { dwz, scratch }: DwzJob,
  drafts: readonly Draft[],
  flags: readonly string[] = [],
): Promise<string | undefined> {
  const { failure, errorLines } = await dwz.run(scratch.path, ['-q', ...flags, ...drafts.map(({ name }) => name)]);
  // It writes "dwz: FILE: reason", and the file's name there is not the user's.
  if (failure) return `dwz refused it: ${errorLines[0]?.replace(/^.*?dwz: (draft-\d+: )?/, '') ?? failure}`;
  try {
    for (const { name } of drafts) await checkResult(scratch.pathOf(name));
    return undefined;
  } catch (error) {
    if (!(error instanceof DbgtoolError) || error.code === 'io') throw error;
    return `what dwz made of it is damaged: ${error.reason}`;
  }
}

/** It will be the only copy of the DWARF, so dwz's exit code is not enough. */
function checkResult(path: string): Promise<void> {
  return withFile(path, async (source) => {
    const file = readElf(source);
    if (!hasUnits(file)) throw source.malformed('it has no units');
    await surveyDwarf(file);
  });
}
