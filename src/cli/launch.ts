/**
 * Starts an executable's bundle from the bytecode that the build saved beside it, since compiling takes longer than a
 * small job. Another version of Node finds no bytecode, and compiles as usual.
 */
import { existsSync, readFileSync } from 'node:fs';
import { Script } from 'node:vm';

type BundleFunction = (load: NodeJS.Require, directory: string) => void;

/**
 * The file name includes Node's version and platform. V8 checks only its own version, which different builds of Node
 * share.
 */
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
 * Runs a bundle, and returns its script so that the build can save the bytecode. Loading bytecode takes time too, so a
 * `verb` that build systems run once per file has a smaller bytecode file of its own.
 */
export function launch(name: string, verb = ''): Script {
  const filename = `${__dirname}/${name}.js`;
  // The build checks that a bundle is ASCII, and this is the quickest way to read that.
  const script = new Script(readFileSync(filename, 'latin1'), {
    filename,
    cachedData: (/^[a-z]+$/.test(verb) ? readBytecode(`${name}.${verb}`) : undefined) ?? readBytecode(name),
  });
  (script.runInThisContext() as BundleFunction)(require, __dirname);
  return script;
}
