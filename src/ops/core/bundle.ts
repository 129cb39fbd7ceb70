/**
 * Writes a tarball for opening a core on another machine: the core, a sysroot of its binaries, their debug info,
 * and the backtrace as text.
 */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { isPlainName } from '../../base/names';
import { hex } from '../../base/quantities';
import { DEBUG_ROOT } from '../../bundle/manifest';
import { memberFor, Packer } from '../../bundle/packer';
import { biasOf, type DumpedProcess, type MappedModule } from '../../coredump/process';
import { dwpPathFor } from '../../dwp/names';
import { BuildId, readBuildId } from '../../elf/build-id';
import { hasUnits } from '../../elf/debug-sections';
import { readDebugLink } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { BufferSource, type Source } from '../../io/source';
import type { Resolver } from '../../lookup/resolver';
import type { Run } from '../../run/run';
import { bundleWriterFor } from '../../run/write-bundle';
import { traceProcess } from '../backtrace';
import { backtraceLines } from '../backtrace/text';
import type { Located } from './locate';
import type { CoreOptions } from './types';

/** Writes the bundle, and returns warnings about what it lacks. */
export async function writeCoreBundle(
  run: Run,
  resolver: Resolver,
  dumped: DumpedProcess,
  modules: readonly Located[],
  options: CoreOptions & { bundle: string },
): Promise<string[]> {
  const write = await bundleWriterFor(run, options.bundle, options);
  const packer = new CorePacker(new Packer(resolver.pool, options), resolver);
  for (const [index, module] of modules.entries()) await packer.addModule(module, index);
  const { bundle, warnings } = packer.finish(dumped.memory.core.source, await backtraceText(resolver, dumped, options));
  await write(bundle);
  return warnings;
}

/** The text calls the core by its name in the bundle, so that the same core gives the same bytes under any path. */
async function backtraceText(resolver: Resolver, dumped: DumpedProcess, options: CoreOptions): Promise<Buffer> {
  const lines = backtraceLines({ ...(await traceProcess(resolver, dumped, options)), file: 'core' });
  return Buffer.from(`${lines.join('\n')}\n`);
}

class CorePacker {
  private readonly binariesById = new Map<string, ElfFile>();
  /** The paths in the bundle by which gdb may open each module's binary. */
  private readonly binaryPaths = new Map<MappedModule, string[]>();
  private readonly relativeLinks = new Map<string, string>();
  /** These are the gdb commands that come before and after it opens the core. */
  private readonly commands = { before: [] as string[], after: [] as string[] };

  constructor(
    private readonly packer: Packer,
    private readonly resolver: Resolver,
  ) {
    packer.bundle.onUnmade = (error, origin) => this.goOnWithout(`debug info of ${origin}`, error);
  }

  async addModule(module: Located, index: number): Promise<void> {
    const { mapped, binary, set, status } = module;
    const { warnings } = this.packer;
    const label = mapped.path ?? 'a module without a name';
    const home = `modules/${index}/${safeNameOf(mapped)}`;
    if (binary) await this.addBinary(mapped, binary, home).catch((error: unknown) => this.goOnWithout(label, error));
    if (status === 'unknown' && binary)
      warnings.push(`${binary.source.name} is in the bundle unchecked, since the core has no id for it`);
    if (!binary && status !== 'in-core') warnings.push(`the bundle lacks ${label}`);
    if (!set && binary && mapped.isMain) warnings.push(`the bundle lacks the debug info of ${binary.source.name}`);
    await this.addDebugSet(module, home).catch((error: unknown) => this.goOnWithout(`debug info of ${label}`, error));
  }

  finish(core: Source, backtrace: Buffer): Packer {
    const { bundle } = this.packer;
    const script = [
      '# In this folder, run: gdb -x core.gdb',
      'set sysroot sysroot',
      'set solib-search-path lib',
      // For a binary that has its DWARF, gdb never opens the debug file, and so would not look beside it.
      `set debug-file-directory ${[DEBUG_ROOT, ...this.packer.looseDirectories].join(':')}`,
      ...this.commands.before,
      'core-file core',
      ...this.commands.after,
    ];
    const content = new BufferSource('core.gdb', Buffer.from(`${script.join('\n')}\n`));
    bundle.add('core', { kind: 'core', buildId: null, content: core, origin: core.name });
    bundle.add('core.gdb', { kind: 'script', buildId: null, content, origin: core.name });
    const text = new BufferSource('backtrace.txt', backtrace);
    bundle.add(text.name, { kind: 'backtrace', buildId: null, content: text, origin: core.name });
    // gdb tries a relative path before the bare name, which two plug-ins may share. These links are made last, so that
    // a path from the core cannot take the name of one of the bundle's own files.
    for (const [path, real] of this.relativeLinks) bundle.link(path, real);
    return this.packer;
  }

  /** Adds a binary under every name by which gdb may ask for it. */
  private async addBinary(mapped: MappedModule, binary: ElfFile, home: string): Promise<void> {
    const { bundle } = this.packer;
    const real = await this.addContent(binary, home);
    const paths: string[] = [];
    this.binaryPaths.set(mapped, paths);
    const link = (path: string): boolean => {
      const isLinked = bundle.link(path, real);
      if (isLinked) paths.push(path);
      return isLinked;
    };
    for (const path of [mapped.path, mapped.loadedAs].filter((name) => name !== undefined)) {
      if (isAbsolute(path)) link(`sysroot${join(path)}`);
      if (isPlainName(basename(path))) link(`lib/${basename(path)}`);
    }
    const relativePath = relativePathOf(mapped);
    if (relativePath !== undefined) this.relativeLinks.set(relativePath, real);

    const program = `bin/${safeNameOf(mapped)}`;
    if (!(mapped.isMain || mapped.wasExecuted) || !link(program)) return;
    if (mapped.wasExecuted) this.commands.before.push(`file ${program}`);
    // After `ld.so PROGRAM`, gdb takes the loader for the program, and has to be told where the real one lies.
    else this.commands.after.push(`add-symbol-file ${program} -o ${hex(BigInt.asUintN(64, biasOf(mapped, binary)))}`);
  }

  /**
   * Adds a binary's bytes, and returns their path. Two files with one id can both be loaded, as when patchelf has
   * edited a copy. The first is filed under the id, and the second goes to `home`.
   */
  private async addContent(binary: ElfFile, home: string): Promise<string> {
    const buildId = readBuildId(binary);
    const first = buildId ? this.binariesById.get(buildId) : undefined;
    if (buildId && !first) this.binariesById.set(buildId, binary);
    if (!first || first.source.name === binary.source.name) return this.packer.addExecutable(binary, home);
    this.packer.bundle.add(home, { kind: 'executable', buildId, content: binary.source, origin: binary.source.name });
    return home;
  }

  private async addDebugSet({ mapped, binary, set }: Located, home: string): Promise<void> {
    if (!set) return;
    const id = BuildId.parse(readBuildId(set.debug));
    const linkName = id ? undefined : binary && readDebugLink(binary)?.name;
    const byLink = linkName !== undefined && isPlainName(linkName) ? join(dirname(home), linkName) : `${home}.debug`;
    const debugPath = id ? memberFor(id, 'debuginfo') : byLink;
    const missing = await this.packer.addSet(
      this.resolver,
      { ...set, names: [...set.names, safeNameOf(mapped)] },
      debugPath,
      binary?.source.name ?? nameOf(mapped),
    );
    this.packer.warnings.push(...missing.map((part) => `${mapped.path}: ${part}`));
    if (binary && hasUnits(binary)) this.linkDwpBesideBinary(mapped, debugPath);
  }

  /**
   * For a binary that has its DWARF, gdb never opens the debug file. It looks for `lib/libx.so.dwp` beside
   * `lib/libx.so`.
   */
  private linkDwpBesideBinary(mapped: MappedModule, debugPath: string): void {
    const { bundle } = this.packer;
    const dwpPath = bundle.resolve(dwpPathFor(bundle.resolve(debugPath) ?? debugPath));
    if (dwpPath === undefined) return;
    for (const path of this.binaryPaths.get(mapped) ?? []) bundle.link(`${path}.dwp`, dwpPath);
    const relativePath = relativePathOf(mapped);
    if (relativePath !== undefined) this.relativeLinks.set(`${relativePath}.dwp`, dwpPath);
  }

  /**
   * Turns a fault in one module's files into a warning, so that the others are still packed. A full disk or a signal
   * still ends the run.
   */
  private goOnWithout(what: string, error: unknown): void {
    if (!(error instanceof DbgtoolError) || error.code === 'io' || error.code === 'aborted') throw error;
    this.packer.warnings.push(`the bundle lacks ${what}: ${error.message}`);
  }
}

/**
 * Returns the path of a library that was loaded as `plugins/x.so`, say. A path that leads upwards cannot be in a
 * bundle.
 */
function relativePathOf({ isMain, loadedAs = '' }: MappedModule): string | undefined {
  const path = join(loadedAs);
  return !isMain && !isAbsolute(path) && /^[^.].*\//s.test(path) ? path : undefined;
}

function nameOf({ path, loadedAs }: MappedModule): string {
  return basename(path ?? loadedAs ?? '');
}

/** No text from the core goes into the command file but this name, and it is cut down to what needs no quoting. */
function safeNameOf(mapped: MappedModule): string {
  return nameOf(mapped).replace(/[^\w.+-]|^[.-]|^$/g, '_');
}
