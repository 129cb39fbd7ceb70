/**
 * Starts a bundle from the bytecode that the build saved beside it, since compiling takes longer than a small job.
 * Any other Node finds none, and compiles as usual.
 */
import { existsSync, readFileSync } from 'node:fs';
import { Script } from 'node:vm';

type Bundle = (load: NodeJS.Require, directory: string) => void;

/** V8 checks only its own version, which different builds of Node share. */
export function bytecodePath(name: string): string {
  return `${__dirname}/${name}.${process.version}-${process.platform}-${process.arch}.bytecode`;
}

function readBytecode(name: string): Buffer | undefined {
  const path = bytecodePath(name);
  try {
    return existsSync(path) ? readFileSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The build saves the bytecode of the script that this returns. Loading bytecode takes time too, so a `verb` that
 * build systems run for each file has its own, with nothing else in it.
 */
export function launch(name: string, verb = ''): Script {
  const filename = `${__dirname}/${name}.js`;
  // The build checks that a bundle is ASCII, and this is the quickest way to read that.
  const script = new Script(readFileSync(filename, 'latin1'), {
    filename,
    cachedData: (/^[a-z]+$/.test(verb) ? readBytecode(`${name}.${verb}`) : undefined) ?? readBytecode(name),
  });
  (script.runInThisContext() as Bundle)(require, __dirname);
  return script;
}
