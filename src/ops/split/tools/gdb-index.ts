/**
 * `.gdb_index` maps names and addresses to units, so that gdb need not scan the DWARF when it starts (gdb's manual,
 * appendix ".gdb_index section format"). gdb uses a file's index only if its alt file has one too.
 */
import { stat } from '../../../fs/paths';
import type { ScratchDirectory } from '../../../fs/scratch-directory';
import type { ScratchCopy } from './scratch-copy';
import type { Tool } from './tool';

const SETTINGS = [
  'set auto-load off',
  'set debuginfod enabled off',
  'set debug-file-directory',
  // Before gdb 15, the order of the names depends on how its threads share the work.
  'maint set worker-threads 0',
];

/** gdb carries on after these messages, and its index would then hide the units that it could not read. */
const LOST_UNITS = /dwarf error|could not find (DWO|'\.gnu_debugaltlink')/i;

export async function runGdb(gdb: Tool, scratch: ScratchDirectory, copy: ScratchCopy): Promise<void> {
  const early = SETTINGS.flatMap((setting) => ['-iex', setting]);
  const args = ['-nx', '-batch', ...early, '-ex', 'save gdb-index .', copy.name];
  const { failure, errorLines } = await gdb.run(scratch.path, args);
  const indexOf = ({ name }: { name: string }): string | undefined =>
    stat(scratch.pathOf(`${name}.gdb-index`))?.size ? `${name}.gdb-index` : undefined;

  const loss = errorLines.find((line) => LOST_UNITS.test(line));
  if (failure === undefined && loss === undefined && indexOf(copy) && (!copy.alt || indexOf(copy.alt))) {
    copy.index = indexOf(copy);
    if (copy.alt) copy.alt.index = indexOf(copy.alt);
  } else {
    const said = loss ?? errorLines.at(-1);
    const why = said?.replaceAll(scratch.pathOf(copy.name), copy.binary.path) ?? failure ?? 'it wrote none';
    copy.obstacles.index = `gdb refused it: ${why}`;
  }
}
