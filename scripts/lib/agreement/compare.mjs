// Compares dbgtool's frames with those of llvm-symbolizer, the reference tool.
import { spawnSync } from 'node:child_process';

function output(command, args, input) {
  const env = { ...process.env, DEBUGINFOD_URLS: '' };
  return spawnSync(command, args, { input, env, encoding: 'utf8', maxBuffer: 2 ** 30, timeout: 900_000 }).stdout ?? '';
}

/** Draws `count` hex addresses evenly from the functions, always the same ones. A small file gives all that it has. */
export function drawAddresses(file, count) {
  const symbols = output('readelf', ['-sW', file]).matchAll(/^ *\d+: (\w+) +(\w+) I?FUNC .* \d+ \S/gm);
  const isArm = /Machine: +ARM$/m.test(output('readelf', ['-h', file]));
  const sizes = new Map(
    Array.from(symbols, ([, value, size]) => [BigInt(`0x${value}`) & (isArm ? ~1n : -1n), Number(size)]),
  );
  const functions = [...sizes].filter(([, size]) => size > 0).sort(([a], [b]) => (a < b ? -1 : 1));
  const at = (start, offset) => `0x${(start + BigInt(offset)).toString(16)}`;
  if (functions.reduce((total, [, size]) => total + size, 0) <= count)
    return functions.flatMap(([start, size]) => Array.from({ length: size }, (_, offset) => at(start, offset)));
  return Array.from({ length: count }, (_, index) => {
    // Multiples of an irrational number spread evenly, and come in no order.
    const [start, size] = functions[Math.floor(((index * (Math.sqrt(5) - 1) * 0.5) % 1) * functions.length)];
    return at(start, Math.floor(((index * Math.SQRT2) % 1) * size));
  });
}

const describe = (name, file, line, column) => `${name || '??'} ${line ? `${file}:${line}:${column ?? 0}` : '??'}`;

/** Returns the frames of each address as one string. Names stay mangled, and a file counts only with a line. */
export function llvmFrames(file, addresses) {
  const args = ['--output-style=JSON', '--no-demangle', `--obj=${file}`];
  const lines = output('llvm-symbolizer-22', args, `${addresses.join('\n')}\n`)
    .split('\n')
    .filter(Boolean);
  return lines.map((line) =>
    (JSON.parse(line).Symbol ?? [])
      .map((frame) => describe(frame.FunctionName, frame.FileName, frame.Line, frame.Column))
      .join(' < '),
  );
}

/** Turns a result of `symbolize` into one such string for each address. */
export function ownFrames({ addresses }) {
  return addresses.map(({ frames }) =>
    frames.map((frame) => describe(frame.function, frame.file, frame.line, frame.column)).join(' < '),
  );
}

/**
 * LLVM names the outermost function by its symbol even where DWARF has a linkage name. The two then differ for a part
 * or a clone such as `.cold`, for the variants of a constructor, and for aliases.
 */
export function agree(llvm, own, aliases) {
  if (llvm === own) return true;
  const [theirs, ours] = [llvm, own].map((frames) => /^(.* < )?(\S+) (.*)$/s.exec(frames) ?? []);
  if (theirs[1] !== ours[1] || theirs[3] !== ours[3] || !ours[2]) return false;
  const stem = (name) => name.replace(/\..*/, '').replace(/([CD]I?)[0-5]/g, '$1');
  return [theirs[2], ...(aliases.get(theirs[2]) ?? [])].some(
    (name) => name === ours[2] || (/^_[ZR]/.test(name) && stem(name) === stem(ours[2])),
  );
}

/** Maps the name of each function to all the names at its address. */
export function aliasesIn(file) {
  const [byAddress, byName] = [new Map(), new Map()];
  for (const [, address, name] of output('readelf', ['-sW', file]).matchAll(
    /^ *\d+: (\w+) +\w+ I?FUNC .* \d+ (\S+)/gm,
  )) {
    if (!byAddress.has(address)) byAddress.set(address, []);
    byAddress.get(address).push(name);
    byName.set(name, byAddress.get(address));
  }
  return byName;
}
