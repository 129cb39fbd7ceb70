// Asks GNU readelf about a file. It is the reference tool of scripts/conformance and of the tests.
import { run } from './run.mjs';

const ENV = { PATH: process.env.PATH, LC_ALL: 'C', DEBUGINFOD_URLS: '' };

let constant;

/** Caches readelf's answers about a file that will not change. Only one file is cached at a time. */
export function treatAsConstant(path) {
  constant = { path, answers: new Map() };
}

/** Runs readelf. The last argument must be the file's path. */
export function readelf(...args) {
  const answers = args.at(-1) === constant?.path ? constant.answers : new Map();
  const key = args.join(' ');
  if (!answers.has(key)) {
    const { stdout, stderr } = run('readelf', ['-W', ...args], { encoding: 'latin1', env: ENV });
    answers.set(key, { stdout, stderr });
  }
  return answers.get(key);
}

/** Returns readelf's warnings, without the numbers that change when sections move. */
export function complaints(path) {
  const { stderr } = readelf('-h', '-l', '-S', '-g', '-s', '-r', '-d', '-n', '-V', path);
  const lines = stderr.replaceAll(path, 'FILE').split('\n').filter(Boolean);
  return [...new Set(lines.map((line) => line.replace(/\[ *\d+\]|\b(0x[0-9a-f]+|\d+)\b/g, 'N')))];
}

export function programHeaders(path) {
  const [table] = readelf('-l', path).stdout.split('Section to Segment mapping');
  return table.split('\n').filter((line) => /^ {2}\S.* 0x/.test(line));
}

export function segments(path) {
  return programHeaders(path).map((line) => {
    const [offset, , , size] = line.match(/(?<= )0x[0-9a-f]+/g).map(Number);
    return { type: line.trim().split(' ')[0], offset, size };
  });
}

export function sections(path) {
  const row =
    /^ +\[ *(\d+)\] (\S*) +(\S.*?) +([0-9a-f]{8,16}) ([0-9a-f]{6,}) ([0-9a-f]{6,}) [0-9a-f]{2,} +(\D*?) +\d+ +\d+ +\d+$/gm;
  return Array.from(readelf('-S', path).stdout.matchAll(row), ([, index, name, type, , offset, size, flags]) => ({
    index: Number(index),
    name,
    type,
    offset: parseInt(offset, 16),
    size: parseInt(size, 16),
    flags,
  })).filter(({ type }) => type !== 'NULL');
}

export function sectionNames(path) {
  return sections(path).map(({ name }) => name);
}

/** Returns the lines of .symtab, sorted, with section names in place of section numbers. */
export function symbols(path) {
  const names = new Map(sections(path).map(({ index, name }) => [String(index), name]));
  const [, table = ''] = readelf('-s', path).stdout.split(/Symbol table '\.symtab'.*\n/);
  return Array.from(
    table.matchAll(/^ *\d+: (\S+) +(\S+) (\S+) +(\S+) +(\S+) +(?:\[.*?\] +)?(\S+) ?(.*)$/gm),
    (match) => {
      const [, value, size, type, binding, visibility, home, name] = match;
      return [name, type, binding, visibility, names.get(home) ?? home, value, size].join(' ');
    },
  ).sort();
}

/** Lists each relocation under its section's name, without the symbol's number. */
export function relocations(path) {
  let section;
  return readelf('-r', path)
    .stdout.split('\n')
    .flatMap((line) => {
      section = /^Relocation section '(.*)'/.exec(line)?.[1].replace('.zdebug', '.debug') ?? section;
      const [, offset, rest] = /^([0-9a-f]+) +[0-9a-f]+ (.*)/.exec(line) ?? [];
      return offset ? [`${section} ${offset} ${rest.replace(/ +/g, ' ').replace('.zdebug', '.debug')}`] : [];
    })
    .sort();
}
