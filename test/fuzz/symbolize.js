// The fuzzer's targets for the way from a log to its frames.
import { unitsOfFile } from '../../src/dwp/inputs';
import { withSectionLoader } from '../../src/dwarf/sections';
import { readElf } from '../../src/elf/read';
import { demangle } from '../../src/symbolize/demangle';
import { annotateLog } from '../../src/symbolize/logs/annotate';
import { mangledNameOf, Symbolizer } from '../../src/symbolize/symbolizer';

/** Damage is only reported, so the first report is thrown at the end, to count the input as refused. */
export function fuzzSymbolizer(source, random, seed) {
  const file = readElf(source);
  const code = readElf(seed).sections.filter(({ name, content }) => name.startsWith('.text') && content.size > 0);
  const splitUnit = async () => (await unitsOfFile(file))[0];
  return withSectionLoader(async (loader) => {
    const damage = [];
    const build = await Symbolizer.open({ binary: file, debug: file, splitUnit }, loader, (error) =>
      damage.push(error),
    );
    for (let left = 8; left > 0; left--) {
      const { index, content } = code[random(code.length)];
      for (const frame of await build.framesAt(BigInt(random(content.size)), file.sections[index])) {
        demangle(mangledNameOf(frame) ?? '');
        frame.symbol?.sourceName();
      }
    }
    build.functionsNamed('outer');
    if (damage.length > 0) throw damage[0];
  });
}

export async function fuzzLog(source) {
  const [log, parts] = [source.read(0, source.size), []];
  await annotateLog([log], { describe: async () => [], write: (bytes) => parts.push(bytes) });
  if (!Buffer.concat(parts).equals(log)) throw new Error('the log has changed');
}
