/**
 * Starts a bundle from the bytecode that the build saved beside it, since compiling takes longer than a small job.
 * Any other Node finds none, and compiles as usual.
 */
import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

type Bundle = (load: NodeJS.Require, folder: string) => void;

/** V8 checks only its own version, which different builds of Node share. */
export function bytecodePath(name: string): string {
  return `${__dirname}/${name}.${process.version}-${process.platform}-${process.arch}.bytecode`;
}

function readBytecode(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

/** The build saves the bytecode of the script that this returns. */
export function launch(name: string): Script {
  const filename = `${__dirname}/${name}.js`;
  const script = new Script(readFileSync(filename, 'utf8'), {
    filename,
    cachedData: readBytecode(bytecodePath(name)),
  });
  (script.runInThisContext() as Bundle)(require, __dirname);
  return script;
}
