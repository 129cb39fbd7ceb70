/** Finds another program as a shell would, for the few options that run one. */
import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { stat } from './paths';

/** Returns every executable of that name, in the order of `searchPath`. A name with a slash is not searched for. */
export function programsNamed(name: string, searchPath = process.env.PATH ?? '/usr/bin:/bin'): string[] {
  const directories = name.includes('/') ? ['.'] : searchPath.split(delimiter);
  return directories.map((directory) => resolve(directory, name)).filter(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return stat(path)?.isFile() === true;
  } catch {
    return false;
  }
}
