/**
 * A DWP file's aliases are named after programs, as `.build-id/ab/app.dwp`. Without a record, only a listing finds
 * them.
 */
import type { StorageReader } from './storage';

/** Each directory is listed once, since a prune asks for every build in it. */
export class DwpLinks {
  private readonly byDirectory = new Map<string, Promise<Map<string | undefined, string[]>>>();

  constructor(private readonly storage: StorageReader) {}

  async keysOfLinksTo(realKey: string, directory: string): Promise<string[]> {
    if (!this.storage.hasSymlinks) return [];
    const links = this.byDirectory.get(directory) ?? this.list(directory);
    this.byDirectory.set(directory, links);
    return (await links).get(realKey) ?? [];
  }

  private async list(directory: string): Promise<Map<string | undefined, string[]>> {
    const byTarget = new Map<string | undefined, string[]>();
    for await (const { key, link } of this.storage.list(directory, { shallow: true }))
      if (link && key.endsWith('.dwp')) byTarget.set(link.realKey, [...(byTarget.get(link.realKey) ?? []), key]);
    return byTarget;
  }
}
