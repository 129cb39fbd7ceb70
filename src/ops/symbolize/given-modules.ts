/** The files that `--module FILE[@BASE]` places in the crashed process. */
import { usageError } from '../../base/errors';
import { holdsCode } from '../../dwarf/addresses';
import { sizeOf } from '../../elf/model';
import { statIfPossible } from '../../fs/paths';
import { moduleNameOf } from '../../lookup/module-files';
import type { ModuleLocator } from '../../symbolize/logs/bare-addresses';
import type { LoggedFrame } from '../../symbolize/logs/frame';
import { firstPageOf } from '../../symbolize/logs/segments';
import type { Symbolizer } from '../../symbolize/symbolizer';
import type { Symbolizers } from './symbolizers';

interface GivenModule {
  readonly path: string;
  readonly build: Symbolizer;
  /** What the loader added to each linked address. */
  readonly bias: bigint;
}

export class GivenModules {
  private constructor(private readonly modules: readonly GivenModule[]) {}

  static async open(values: readonly string[], symbolizers: Symbolizers): Promise<GivenModules> {
    const modules: GivenModule[] = [];
    for (const value of values) {
      const { path, base } = parseModule(value);
      const build = await symbolizers.ofOperand(path);
      if (!build) continue;
      const module = { path, build, bias: base === undefined ? 0n : base - firstPageOf(build.file) };
      const other = modules.find((earlier) => overlap(earlier, module));
      if (other) throw usageError(`--module puts ${other.path} and ${path} at the same addresses; give each its @BASE`);
      modules.push(module);
    }
    return new GivenModules(modules);
  }

  /** This is undefined without `--module`, so that no time goes into looking for bare addresses. */
  get locate(): ModuleLocator | undefined {
    if (this.modules.length === 0) return undefined;
    return (pc) => {
      const module = this.at(pc);
      return module && { module: { paths: [module.path] }, offset: pc - module.bias };
    };
  }

  /** Returns the build that the user gave for a frame's module: the one at its address, or else the one of its name. */
  buildOf({ module, pc }: LoggedFrame): Symbolizer | undefined {
    const isNamed = ({ path }: GivenModule): boolean =>
      module?.paths.some((logged) => moduleNameOf(logged) === moduleNameOf(path)) ?? false;
    const atAddress = pc === undefined ? undefined : this.at(pc);
    // Programs that are not position-independent all lie at the same addresses, so there the name has to agree too.
    if (atAddress && (atAddress.bias !== 0n || isNamed(atAddress))) return atAddress.build;
    return this.modules.find(isNamed)?.build;
  }

  private at(pc: bigint): GivenModule | undefined {
    return this.modules.find(({ build, bias }) => pc >= bias && build.holdsCodeAt(pc - bias));
  }
}

/** A file's name may hold an `@` too, as in `/opt/llvm@22/bin/clang`. */
function parseModule(value: string): { path: string; base?: bigint } {
  const at = value.lastIndexOf('@');
  const [path, text] = [value.slice(0, at), value.slice(at + 1)];
  if (at <= 0 || text.includes('/') || statIfPossible(value)) return { path: value };
  const digits = /^(?:0x)?([0-9a-f]{1,16})$/i.exec(text)?.[1];
  if (digits === undefined)
    throw usageError(`--module takes FILE or FILE@BASE, and "${text}" is not an address in hex`);
  return { path, base: BigInt(`0x${digits}`) };
}

function overlap(a: GivenModule, b: GivenModule): boolean {
  const rangesOf = ({ build, bias }: GivenModule): { start: bigint; end: bigint }[] =>
    build.file.sections
      .filter(holdsCode)
      .map((section) => ({ start: section.address + bias, end: section.address + bias + BigInt(sizeOf(section)) }));
  const others = rangesOf(b);
  return rangesOf(a).some(({ start, end }) => others.some((other) => start < other.end && other.start < end));
}
