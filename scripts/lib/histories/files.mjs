// What a history does to files without dbgtool.
import * as fs from 'node:fs';
import { join } from 'node:path';

/** Lists every file and symlink under `directory`, each with the stats of the entry itself. */
export function entriesUnder(directory) {
  return fs.readdirSync(directory, { withFileTypes: true }).flatMap((entry) => {
    const path = `${directory}/${entry.name}`;
    return entry.isDirectory() ? entriesUnder(path) : [{ path, stats: fs.lstatSync(path) }];
  });
}

/** Makes every file and symlink older, which is all that dbgtool sees of time passing. */
export function ageFiles(directory, days) {
  // All dates are read before any is set, so that a file with two names is aged once.
  for (const { path, stats } of entriesUnder(directory)) {
    const date = new Date(stats.mtimeMs - days * 86_400_000);
    fs.lutimesSync(path, date, date);
  }
}

/** Replaces `directory` with a copy that has no symlinks: `rsync -r` drops them, and `cp -rL` and zip follow them. */
export function copyWithoutSymlinks(directory, { follow }) {
  const copy = (from, to) => {
    const stats = follow ? fs.statSync(from, { throwIfNoEntry: false }) : fs.lstatSync(from);
    if (!stats || stats.isSymbolicLink()) return;
    if (stats.isDirectory()) {
      fs.mkdirSync(to);
      for (const name of fs.readdirSync(from)) copy(join(from, name), join(to, name));
    } else fs.writeFileSync(to, fs.readFileSync(from));
    fs.chownSync(to, stats.uid, stats.gid);
    fs.chmodSync(to, stats.mode);
    fs.utimesSync(to, stats.atime, stats.mtime);
  };
  copy(directory, `${directory}.copy`);
  fs.rmSync(directory, { recursive: true });
  fs.renameSync(`${directory}.copy`, directory);
}
