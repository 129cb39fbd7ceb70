/** Finds the files of the builds that addresses belong to, and keeps one symbolizer for each. */
import { basename, isAbsolute } from 'node:path';
import type { DbgtoolError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import { remap } from '../../base/prefix-map';
import { type SectionLoader, withSectionLoader } from '../../dwarf/sections';
import type { LocateOptions } from '../../dwp/locate';
import { BuildId, readBuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { refuseCore } from '../../elf/describe';
import { readAltLink } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { inDirectory, realPath, statIfPossible } from '../../fs/paths';
import { describeFailure, withoutMisses } from '../../lookup/attempts';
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
  /** The symbolizers by the name that a log uses. A log can have any number of names for one file, so the map is bounded. */
  private readonly byLoggedName = new Map<string, Symbolizer | undefined>();
  private readonly byRealPaths = new Map<string, Symbolizer>();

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

  private async ofFile(file: ElfFile): Promise<Symbolizer> {
    refuseCore(file);
    // The first search goes by build-id where it can, which avoids computing the CRC of a whole debug file.
    let search = await this.resolver.debugFile(file);
    if (!search.file || !hasDebugInfo(search.file)) search = await this.resolver.anyDebugFile(file);
    return this.open(file.isDebugOnly ? undefined : file, search, file.source.name);
  }

  async ofModule(module: LoggedModule): Promise<Symbolizer | undefined> {
    const key = [module.buildId, ...module.paths].join('\0');
    if (this.byLoggedName.has(key)) return this.byLoggedName.get(key);
    const build = await this.findModule(module).catch((error: unknown) => tolerate(error, this.onDamage));
    remember(this.byLoggedName, key, build);
    return build;
  }

  private readonly onDamage = ({ file, reason }: DbgtoolError): void => this.warnings.warn(file, reason);

  /** Finds a module's files. If the log gives a build-id, the file at the logged path is used only if it has that id. */
  private async findModule({ paths, buildId }: LoggedModule): Promise<Symbolizer | undefined> {
    const name = paths[0] || (buildId ?? '');
    // A log can name anything, and even opening a device can have an effect.
    const places = paths.flatMap((path) => this.placesFor(path)).filter((path) => statIfPossible(path)?.isFile());
    const id = BuildId.parse(buildId);
    const others: string[] = [];
    for (const place of new Set(places)) {
      try {
        const file = this.resolver.open(place);
        if (!buildId || readBuildId(file) === buildId) return await this.ofFile(file);
        others.push(`${place} is another build`);
      } catch (error) {
        tolerate(error, ({ message }) => others.push(message));
      }
    }
    if (id) return this.ofId(id, name, others);
    this.warnings.miss(name, multiline('not found, and the log has no build-id for it', others));
    return undefined;
  }

  private placesFor(path: string): string[] {
    const mapped = remap(path, this.options.prefixMap);
    const searched = (this.options.search ?? []).map((directory) => inDirectory(directory, basename(path)));
    return [...searched, ...(isAbsolute(mapped) ? this.resolver.withSysroot(mapped) : [mapped])];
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
        describeFailure('found no DWARF for it, so source lines are unknown', withoutMisses(attempts)),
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
