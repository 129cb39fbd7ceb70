/** A tarball that opens a core on another machine: the core, a sysroot of its binaries, and their debug info. */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { DEBUG_ROOT } from '../../bundle/manifest';
import { memberFor, Packer } from '../../bundle/packer';
import { BuildId, readBuildId } from '../../elf/build-id';
import { readDebugLink } from '../../elf/links';
import { BufferSource, type Source } from '../../io/source';
import { isPlainName } from '../../lookup/names';
import type { Resolver } from '../../lookup/resolver';
import type { Run } from '../../run/run';
import { bundleWriterFor } from '../../run/write-bundle';
import type { CoreOptions, Located } from './types';

/** Returns warnings. */
export async function writeCoreBundle(
  run: Run,
  resolver: Resolver,
  core: Source,
  modules: readonly Located[],
  options: CoreOptions & { bundle: string },
): Promise<string[]> {
  const write = await bundleWriterFor(run, options.bundle, options);
  const packer = new Packer(options);
  const { bundle, warnings } = packer;
  const relativeLinks = new Map<string, string>();
  let program: string | undefined;

  for (const [index, { mapped, binary, set, status }] of modules.entries()) {
    const paths = [mapped.path, mapped.loadedAs].filter((path) => path !== undefined);
    const name = basename(paths[0] ?? '');
    // No text from the core goes into the command file but this name, and it is cut down to what needs no quoting.
    const safeName = name.replace(/[^\w.+-]|^[.-]|^$/g, '_');
    const home = `modules/${index}/${safeName}`;
    if (binary) {
      const real = await packer.addExecutable(binary, home);
      const absolute = paths.filter((path) => isAbsolute(path)).map((path) => `sysroot${join(path)}`);
      const byName = paths
        .map((path) => basename(path))
        .filter(isPlainName)
        .map((file) => `lib/${file}`);
      for (const link of [...absolute, ...byName]) bundle.link(link, real);
      const loadedAs = mapped.isMain ? '' : join(mapped.loadedAs ?? '');
      if (!isAbsolute(loadedAs) && /^[^.].*\//s.test(loadedAs)) relativeLinks.set(loadedAs, real);
      if (mapped.isMain && bundle.link(`bin/${safeName}`, real)) program = `bin/${safeName}`;
    }
    if (status === 'unknown' && binary)
      warnings.push(`${binary.source.name} is in the bundle unchecked, since the core has no id for it`);
    if (!binary && status !== 'in-core') warnings.push(`the bundle lacks ${mapped.path ?? 'a module without a name'}`);

    const id = set && BuildId.parse(readBuildId(set.debug));
    const linkName = binary && readDebugLink(binary)?.name;
    const byLink = linkName !== undefined && isPlainName(linkName) ? join(dirname(home), linkName) : `${home}.debug`;
    if (!set && binary && mapped.isMain) warnings.push(`the bundle lacks the debug info of ${binary.source.name}`);
    if (!set) continue;
    const gaps = await packer.addSet(
      resolver,
      { ...set, names: [...set.names, safeName] },
      id ? memberFor(id, 'debuginfo') : byLink,
      binary?.source.name ?? name,
    );
    warnings.push(...gaps.map((gap) => `${mapped.path}: ${gap}`));
  }

  bundle.add('core', { kind: 'core', buildId: null, content: core, origin: core.name });
  bundle.add('core.gdb', {
    kind: 'script',
    buildId: null,
    content: new BufferSource('core.gdb', commandFile(program)),
    origin: core.name,
  });
  // gdb tries a relative path before the bare name, which two plug-ins may share. Last, so that they displace nothing.
  for (const [path, real] of relativeLinks) bundle.link(path, real);
  await write(bundle);
  return warnings;
}

function commandFile(program: string | undefined): Buffer {
  const lines = [
    '# In this folder, run: gdb -x core.gdb',
    'set sysroot sysroot',
    'set solib-search-path lib',
    `set debug-file-directory ${DEBUG_ROOT}`,
    ...(program === undefined ? [] : [`file ${program}`]),
    'core-file core',
  ];
  return Buffer.from(`${lines.join('\n')}\n`);
}
