// The fuzzer's targets for the way from a core to its stacks.
import { readProcess } from '../../src/coredump/process';
import { readThreads } from '../../src/coredump/threads';
import { withSectionLoader } from '../../src/dwarf/sections';
import { loadedBytesFrom } from '../../src/elf/loaded-bytes';
import { readElf } from '../../src/elf/read';
import { StackModule } from '../../src/ops/backtrace/module';
import { CoreProcess } from '../../src/ops/backtrace/process';
import { backtraceLines } from '../../src/ops/backtrace/text';
import { Tracer } from '../../src/ops/backtrace/tracer';
import { UnwindTables } from '../../src/unwind/tables';

const NO_FILES = { finder: { find: async () => ({}) }, symbolizers: { ofBuild: async () => undefined } };

/** No file is found, so the unwind tables come from the core too, and are mutated with it. */
export function fuzzStacks(source) {
  const dumped = readProcess(source);
  const { threads, signatureMask } = readThreads(dumped.memory.core);
  return withSectionLoader(async (loader) => {
    const open = (mapped) => StackModule.open(mapped, { ...NO_FILES, dumped, loader, warn: () => undefined });
    const tracer = new Tracer(new CoreProcess(dumped, signatureMask, open), { file: source.name });
    for (const thread of threads) backtraceLines({ signal: null, threads: [await tracer.trace(thread, true)] });
  });
}

export function fuzzUnwindTables(source, random, seed) {
  const file = readElf(source);
  const code = readElf(seed).sections.find(({ name }) => name === '.text');
  const image = { name: source.name, headers: file, bytesFrom: (address) => loadedBytesFrom(file, BigInt(address)) };
  return withSectionLoader(async (loader) => {
    const tables = new UnwindTables(image, [file], loader);
    for (let left = 8; left > 0; left--) await tables.rulesAt(Number(code.address) + random(code.content.size));
  });
}
