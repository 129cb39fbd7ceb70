/** Puts the DWP file and the dwz alt file beside a joined file, since a debugger looks for them relative to it. */
import { dirname, isAbsolute } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { readDwzNote } from '../../debugfile/origin-note';
import { readSkeletons } from '../../dwarf/survey';
import { BuildId } from '../../elf/build-id';
import { type AltLink, readAltLink } from '../../elf/links';
import { type ElfFile, isRelocatable } from '../../elf/model';
import { followLinks, inDirectory, statIfPossible } from '../../fs/paths';
import type { Content } from '../../io/content';
import { altNameOf, namesOf } from '../../lookup/names';
import type { Resolver } from '../../lookup/resolver';
import { assembleOrDownload } from '../../lookup/set-to-write';
import type { Placement } from '../../placement/placement';
import type { NewFile } from '../../store/comparison';

export interface Companions {
  readonly package: string | null;
  readonly altFile: string | null;
}

export async function placeCompanions(
  place: Placement,
  resolver: Resolver,
  stripped: ElfFile,
  debug: ElfFile,
  { output, force }: { readonly output: string; readonly force?: boolean },
): Promise<Companions & { altLink?: AltLink; warnings: string[] }> {
  const warnings: string[] = [];
  // The joined file is useful without these, so an existing file that cannot be replaced gives only a warning.
  const put = async (path: string, newFile: NewFile, content: Content): Promise<string | null> => {
    try {
      await place.put({ path, force }, newFile, content);
      return path;
    } catch (error) {
      if (!(error instanceof DbgtoolError) || error.code !== 'refused') throw error;
      warnings.push(`a debugger will lack a part of its debug info: ${error.message}`);
      return null;
    }
  };

  const program = stripped.source.name;
  const skeletons = isRelocatable(debug) ? [] : await readSkeletons(debug).catch(() => []);
  const dwpFiles =
    skeletons.length > 0 ? resolver.dwpFilesNear(debug, namesOf(stripped, [program]), program, skeletons) : [];
  const atHand = dwpFiles.map((path) => ({ source: resolver.pool.add(path) }));
  const {
    contents,
    looseFiles = [],
    warnings: missing,
  } = await assembleOrDownload(resolver, debug, { program, skeletons, atHand });
  if (atHand.length > 0 || contents) warnings.push(...missing);
  for (const { name, source } of looseFiles)
    await put(inDirectory(dirname(followLinks(output)), name), { kind: 'data', bytes: source }, source);
  const dwp = contents ? await put(`${output}.dwp`, { kind: 'dwp', ...contents }, contents.content) : null;

  const link = await readAltLink(debug);
  const alt = link && (await resolver.altFile(debug, link)).file;
  if (!link) return { package: dwp, altFile: null, warnings };
  // The alt link that `split --dwz` wrote is relative to the debug file's directory, so the output gets a new link.
  const id = BuildId.parse(link.id);
  if (alt && id && readDwzNote(debug)) {
    const altLink = { id: id.hex, path: altNameOf(id) };
    const path = inDirectory(dirname(followLinks(output)), altLink.path);
    const altFile = await put(path, { kind: 'debug-file', file: alt }, alt.source);
    return { package: dwp, altFile, altLink, warnings };
  }
  const wanted = isAbsolute(link.path) ? link.path : inDirectory(dirname(followLinks(output)), link.path);
  let altFile: string | null = null;
  // The link's path comes from a file, so it is written to only if it stays below the output's directory.
  if (alt && !isAbsolute(link.path) && !link.path.split('/').includes('..'))
    altFile = await put(wanted, { kind: 'data', bytes: alt.source }, alt.source);
  else if (!alt) warnings.push(`its dwz alt file ${link.path} was not found`);
  else if (!statIfPossible(wanted))
    warnings.push(
      `a debugger needs its dwz alt file ${alt.source.name}: at ${wanted}, or by its id in a debug directory`,
    );
  return { package: dwp, altFile, warnings };
}
