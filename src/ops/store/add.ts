import { basename, dirname, join } from 'node:path';
import { DbgtoolError, toDbgtoolError } from '../../base/errors';
import type { Container } from '../../bundle/read';
import { containerKindOf } from '../../containers/identify';
import { readSkeletons } from '../../dwarf/survey';
import type { LocateOptions } from '../../dwp/locate';
import { BuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { kindOf, refuseCore } from '../../elf/describe';
import { isElf } from '../../elf/identify';
import { readIdentity } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { readElf } from '../../elf/read';
import { stat } from '../../fs/paths';
import { KeyedMutex } from '../../io/parallel';
import type { Source } from '../../io/source';
import { packageFor } from '../../lookup/contents';
import { completeSet } from '../../lookup/debug-set';
import { isPlainName, namesOf, STORE_LAYOUTS, type StoreLayout } from '../../lookup/names';
import type { LookupOptions, Resolver } from '../../lookup/resolver';
import { gatherInputs, type Input, openProgram, otherPathsOf } from '../../run/inputs';
import { withResolver } from '../../run/lookup';
import { checkChoice } from '../../run/options';
import { Run, type WriteOptions } from '../../run/run';
import { Shelf, type StoredFile } from './shelf';

/** Options of {@link storeAdd}. */
export interface StoreAddOptions extends LookupOptions, LocateOptions, WriteOptions {
  /** The store's folder. It is created if need be. */
  readonly store: string;
  /** Debug files, binaries, folders and tarballs. */
  readonly files: readonly string[];
  /** The default is `build-id`, unless the store has only the other. */
  readonly layout?: StoreLayout;
  readonly exclude?: readonly string[];
  /** Fail on a file in a folder or tarball that has no usable build-id. A named file always does. */
  readonly strictBuildId?: boolean;
}

interface Context {
  readonly run: Run;
  readonly options: StoreAddOptions;
  readonly shelf: Shelf;
  readonly mutex: KeyedMutex;
}

/** Files debug files and binaries by build-id, each with the rest of its set. Several processes may add at once. */
export function storeAdd(options: StoreAddOptions): Promise<{ files: StoredFile[] }> {
  const { store } = options;
  return Run.start(options, store, (run) =>
    withResolver(run, options, async (resolver) => {
      checkChoice('--layout', options.layout, STORE_LAYOUTS);
      const inputs = gatherInputs(run, options.files, { exclude: options.exclude, avoid: store });
      const isServed = stat(join(store, 'buildid')) && !stat(join(store, '.build-id'));
      if (inputs.length > 0) await run.transaction((transaction) => transaction.createFolder(store));
      const shelf = new Shelf(run, store, options.layout ?? (isServed ? 'debuginfod' : 'build-id'));
      const context = { run, options, shelf, mutex: new KeyedMutex() };
      const files = (await run.each(inputs, (input) => addInput(context, resolver.under(input.folder), input))).flat();
      // A file can be reached twice: by itself, and as part of its binary's set.
      const byPath = new Map([...files].reverse().map((file) => [file.path ?? file.file, file]));
      return { files: files.filter((file) => byPath.get(file.path ?? file.file) === file) };
    }),
  );
}

function skipped(file: string, warning: string): StoredFile {
  return { file, status: 'skipped', kind: null, buildId: null, path: null, warnings: [warning] };
}

async function idOf(file: ElfFile, isRequired: boolean | undefined): Promise<BuildId | StoredFile> {
  const claimed = await readIdentity(file);
  const id = BuildId.parse(claimed);
  if (!id && isRequired)
    throw new DbgtoolError(
      'refused',
      file.source.name,
      `${BuildId.whyUnusable(claimed)}, and a store goes by nothing else`,
    );
  return id ?? skipped(file.source.name, BuildId.whyUnusable(claimed));
}

async function addInput(context: Context, resolver: Resolver, input: Input): Promise<StoredFile[]> {
  const isNamed = input.folder === undefined;
  const source = isNamed ? resolver.pool.add(input.path) : undefined;
  if (source && containerKindOf(source)) {
    const { withContainer } = await import('../../bundle/read');
    return withContainer(source, context.options.dryRun ? undefined : context.shelf.store, (tarball) =>
      addTarball(context, source, tarball),
    );
  }
  const file = openProgram(resolver.pool, input);
  if (!file) return [];
  refuseCore(file);
  if (kindOf(file) === 'dwp' || kindOf(file) === 'dwo') {
    if (context.options.files.length > 1) return [];
    throw new DbgtoolError(
      'usage',
      input.path,
      'has no build-id of its own; add its binary or debug file along with it',
    );
  }
  const id = await idOf(file, isNamed || context.options.strictBuildId);
  return id instanceof BuildId ? context.mutex.run(id.hex, () => addSet(context, resolver, input, file, id)) : [id];
}

async function addSet(
  { shelf, options }: Context,
  resolver: Resolver,
  input: Input,
  file: ElfFile,
  id: BuildId,
): Promise<StoredFile[]> {
  const debug = file.isDebugOnly ? file : (await resolver.anyDebugFile(file)).file;
  const set = debug && (await completeSet(resolver, debug, namesOf(file, [input.path, ...otherPathsOf(input)])));
  const results: StoredFile[] = [];
  if (set) {
    const packages = [...options.files.filter((path) => /\.dw[op]$/.test(path)), ...shelf.packages(id)];
    const { package: dwp, gaps } = await packageFor(resolver, set, input.path, { ...options, packages });
    const altId = BuildId.parse(set.alt?.link.id);
    if (set.alt?.file && altId) results.push(await shelf.addDebugFile(altId, set.alt.file));
    const stored = await shelf.addDebugFile(id, set.debug);
    const hint = hasDebugInfo(set.debug) || kindOf(set.debug) === 'alt-file' ? [] : ['has no DWARF'];
    results.push({ ...stored, warnings: [...hint, ...gaps] });
    if (dwp) results.push(await shelf.addPackage(id, input.path, dwp, set.skeletons, set.names));
  }
  if (!file.isDebugOnly) results.push(await shelf.addExecutable(id, file));
  return results;
}

async function addTarball(
  { run, shelf, options }: Context,
  source: Source,
  { files, manifest }: Container,
): Promise<StoredFile[]> {
  const results = manifest ? [] : [skipped(source.name, 'has no manifest, so its members were not checked')];
  for (const member of [...files.values()].filter(isElf)) {
    try {
      const file = readElf(member);
      if (['dwp', 'dwo', 'core'].includes(kindOf(file))) continue;
      const id = await idOf(file, options.strictBuildId);
      if (!(id instanceof BuildId)) {
        results.push(id);
        continue;
      }
      if (file.isDebugOnly || hasDebugInfo(file)) results.push(await shelf.addDebugFile(id, file));
      if (!file.isDebugOnly) results.push(await shelf.addExecutable(id, file));

      const path = file.isDebugOnly
        ? manifest?.files.find(({ kind, buildId }) => kind === 'dwp' && buildId === id.hex)?.path
        : undefined;
      const dwp = path === undefined ? undefined : files.get(path);
      if (!manifest || path === undefined || !dwp) continue;
      const aliases = manifest.links
        .filter((link) => join(dirname(link.path), link.target) === path)
        .map((link) => link.path);
      const names = [path, ...aliases].map((alias) => basename(alias, '.dwp')).filter(isPlainName);
      results.push(await shelf.addPackage(id, dwp.name, dwp, await readSkeletons(file), names));
    } catch (error) {
      run.fail(toDbgtoolError(error, member.name));
    }
  }
  return results;
}
