import { readDebugLink } from '../../elf/links';
import { inFolder, listFolder, lstat, stat } from '../../fs/paths';
import { peekAt } from '../../placement/occupant';

/** The stripped binaries of each folder, by the name in their debuglinks. A folder is read once, when first asked for. */
export class LinkCensus {
  private readonly folders = new Map<string, Map<string, string[]>>();

  linkingTo(name: string, folder: string): readonly string[] {
    const byName = this.folders.get(folder) ?? takeCensus(folder);
    this.folders.set(folder, byName);
    return byName.get(name) ?? [];
  }
}

function takeCensus(folder: string): Map<string, string[]> {
  const byName = new Map<string, string[]>();
  for (const name of stat(folder) ? listFolder(folder) : []) {
    const path = inFolder(folder, name);
    const stats = lstat(path);
    const mayBeBinary = stats?.isFile() && (stats.mode & 0o111n || /\.[sk]o(\.|$)/.test(name));
    const link = mayBeBinary && peekAt(path, readDebugLink);
    if (link) byName.set(link.name, [...(byName.get(link.name) ?? []), path]);
  }
  return byName;
}
