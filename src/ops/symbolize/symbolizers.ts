/** Finds the files of the builds that addresses belong to, and keeps one symbolizer for each. */
import type { DbgtoolError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import { type SectionLoader, withSectionLoader } from '../../dwarf/sections';
import type { LocateOptions } from '../../dwp/locate';
import { BuildId, readBuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { refuseCore } from '../../elf/describe';
import { readAltLink } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { readElf } from '../../elf/read';
import { realPath } from '../../fs/paths';
import { describeFailure, withoutMisses } from '../../lookup/attempts';
import type { ModuleFiles } from '../../lookup/module-files';
import type { LookupOptions, Resolver, Search } from '../../lookup/resolver';
import { readSubject } from '../../lookup/subject';
import { withResolver } from '../../run/lookup';
import type { Run } from '../../run/run';
import { tolerate } from '../../symbolize/damage';
import { type LoggedModule, remember } from '../../symbolize/logs/frame';
import { Symbolizer } from '../../symbolize/symbolizer';
import { splitUnitFinder } from './split-units';

export interface Warnings {
  /** Reports a file that cannot be read, or a missing alt file or split unit. */
  warn(file: string | null, reason: string): void;
  /** Reports a build for which no DWARF, or no file at all, was found. */
  miss(file: string, reason: string): void;
}

export function withSymbolizers<T>(
  run: Run,
  options: LookupOptions & LocateOptions,
  warnings: Warnings,
  use: (symbolizers: Symbolizers) => Promise<T>,
): Promise<T> {
  return withResolver(run, options, (resolver) =>
    withSectionLoader((loader) => use(new Symbolizers(resolver, loader, options, warnings))),
  );
}

export class Symbolizers {
  /**
   * The symbolizers by the name that a log uses. A log can have any number of names for one file, so the map is
   * bounded.
   */
  private readonly byLoggedName = new Map<string, readonly Symbolizer[]>();
  private readonly byRealPaths = new Map<string, Symbolizer>();
  private files: ModuleFiles | undefined;

  constructor(
    private readonly resolver: Resolver,
    private readonly loader: SectionLoader,
    private readonly options: LocateOptions,
    private readonly warnings: Warnings,
  ) {}

  /** Returns the symbolizer for a file or a build-id. It throws if the file cannot be read. */
  async ofOperand(operand: string): Promise<Symbolizer | undefined> {
    const { file, id } = readSubject(this.resolver, operand);
    return file ? this.ofFile(file) : id && this.ofId(id, operand, []);
  }

  ofPath(path: string): Promise<Symbolizer> {
    return this.ofFile(this.resolver.open(path));
  }

  /** Returns the symbolizer for a build whose binary was already looked for, or undefined if it has no file. */
  async ofBuild(binary: ElfFile | undefined, id: BuildId | undefined, name: string): Promise<Symbolizer | undefined> {
    if (binary) return this.ofFile(binary);
    const search = id && (await this.resolver.byId(id, 'debuginfo'));
    return search?.file && this.open(undefined, search, name);
  }

  private async ofFile(file: ElfFile): Promise<Symbolizer> {
    refuseCore(file);
    // The first search goes by build-id where it can, which avoids computing the CRC of a whole debug file.
    let search = await this.resolver.debugFile(file);
    if (!search.file || !hasDebugInfo(search.file))
      search = await this.resolver.anyDebugFile(file, (await this.moduleFiles()).debugFilesOf(file));
    return this.open(file.isDebugOnly ? undefined : file, search, file.source.name);
  }

  /**
   * Returns the builds that a log's module may be. There are several only if the log has no build-id, and files of its
   * name are equally likely. If there is none, a warning has said why.
   */
  async ofModule(module: LoggedModule): Promise<readonly Symbolizer[]> {
    const key = [module.buildId, ...module.paths].join('\0');
    const builds =
      this.byLoggedName.get(key) ??
      (await this.findModule(module).catch((error: unknown) => tolerate(error, this.onDamage) ?? []));
    remember(this.byLoggedName, key, builds);
    return builds;
  }

  private readonly onDamage = ({ file, reason }: DbgtoolError): void => this.warnings.warn(file, reason);

  private async moduleFiles(): Promise<ModuleFiles> {
    const { ModuleFiles } = await import('../../lookup/module-files');
    return (this.files ??= new ModuleFiles(this.resolver, this.options, this.onDamage));
  }

  /** Finds a module's files. If the log gives a build-id, a file of the logged name is used only if it has that id. */
  private async findModule({ paths, buildId }: LoggedModule): Promise<Symbolizer[]> {
    const name = paths[0] || (buildId ?? '');
    const others = new Map<string, string>();
    for (const group of (await this.moduleFiles()).candidates(paths)) {
      const builds = new Map<string, Symbolizer>();
      for (const place of group.filter((path) => !others.has(path))) {
        try {
          const file = await this.openModule(place);
          const key = readBuildId(file) || realPath(place);
          if (buildId && key !== buildId) others.set(place, `${place} is another build`);
          else if (!builds.has(key)) builds.set(key, await this.ofFile(file));
        } catch (error) {
          tolerate(error, ({ message }) => others.set(place, message));
        }
      }
      if (builds.size > 0) return [...builds.values()];
    }
    const [id, remarks] = [BuildId.parse(buildId), [...others.values()]];
    if (!id) this.warnings.miss(name, multiline('not found, and the log has no build-id for it', remarks));
    const build = id && (await this.ofId(id, name, remarks));
    return build ? [build] : [];
  }

  /** Distributions compress their kernel modules. */
  private async openModule(path: string): Promise<ElfFile> {
    if (!/\.ko\.(gz|xz|zst)$/.test(path)) return this.resolver.open(path);
    const { openPlainElf } = await import('../../containers/compressed-file');
    return readElf(await openPlainElf(this.resolver.pool, path));
  }

  private async ofId(id: BuildId, name: string, remarks: readonly string[]): Promise<Symbolizer | undefined> {
    const search = await this.resolver.byId(id, 'debuginfo');
    if (search.file) return this.open(undefined, search, name);
    const { file } = await this.resolver.byId(id, 'executable');
    if (file) return this.ofFile(file);
    const headline = multiline(`found no file with the build-id ${id.hex}`, remarks);
    this.warnings.miss(name, describeFailure(headline, withoutMisses(search.attempts)));
    return undefined;
  }

  /** `name` is what the user or the log calls the binary. */
  private async open(
    binary: ElfFile | undefined,
    { file: debug, attempts }: Search,
    name: string,
  ): Promise<Symbolizer> {
    const key = [binary, debug].map((file) => (file ? realPath(file.source.name) : '')).join('\0');
    let build = this.byRealPaths.get(key);
    if (build) return build;
    if (!debug || !hasDebugInfo(debug))
      this.warnings.miss(
        name,
        describeFailure(
          'found no DWARF for it, so frames get no source lines and may get no name',
          withoutMisses(attempts),
        ),
      );
    const alt = debug && (await this.altFile(debug).catch((error: unknown) => tolerate(error, this.onDamage)));
    const splitUnit = debug && splitUnitFinder(this.resolver, { binary, debug, name }, this.options, this.onDamage);
    build = await Symbolizer.open({ binary, debug, alt, splitUnit }, this.loader, this.onDamage);
    this.byRealPaths.set(key, build);
    return build;
  }

  private async altFile(debug: ElfFile): Promise<ElfFile | undefined> {
    const link = await readAltLink(debug);
    const search = link && (await this.resolver.altFile(debug, link));
    if (search && !search.file) {
      const headline = `dwz alt file ${link.path} not found, so some names are unknown`;
      this.warnings.warn(debug.source.name, describeFailure(headline, withoutMisses(search.attempts)));
    }
    return search?.file;
  }
}
