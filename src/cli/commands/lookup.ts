import { FIND_TYPES } from '../../ops/options';
import { describeFailure, withoutMisses } from '../../store/attempts';
import { count, formatSize } from '../../text/quantities';
import { command } from '../command';
import { CODEC, EXCLUDE, LOCATING, LOOKUP, REWRITING, WRITING } from '../shared-options';
import { indented } from '../ui';

export const VERIFY = command({
  name: 'verify',
  operands: ['FILE|DIR...'],
  summary: 'would a debugger get complete, matching debug info?',
  details: 'It checks the build-id, the CRC, the DWARF, the dwz alt file and every split unit.',
  options: {
    debugFile: { kind: 'text', value: 'PATH', help: 'check this debug file, and do not search' },
    ...LOOKUP,
    ...EXCLUDE,
  },
  examples: [
    ['verify app', 'check app against the debug file that gdb would find'],
    ['verify stage --debug-dir dbg', 'check a whole tree'],
  ],
  run: async (options, files) => (await import('../../ops/verify')).verify({ ...options, files }),
  report({ files }, ui) {
    const named = new Set(ui.options.operands);
    for (const { file, ok, debugFile, altFile, package: dwp, problems } of files) {
      const parts = [debugFile === file ? 'it has its own debug info' : debugFile, altFile, dwp].filter(Boolean);
      if (!ok) ui.say(`${file}: `, ['FAILED', 'red'], problems.map((problem) => `\n${indented(problem)}`).join(''));
      else if (named.has(file) || ui.options.verbose) ui.say(`${file}: `, ['ok', 'green'], ` (${parts.join(', ')})`);
    }
    const failed = files.filter(({ ok }) => !ok).length;
    if (files.length > 1 || files.some(({ file }) => !named.has(file)))
      ui.say(`verified ${count(files.length, 'file')}: ${files.length - failed} ok, ${failed} failed`);
  },
  isNo: ({ ok }) => !ok,
});

export const FIND = command({
  name: 'find',
  operands: ['FILE|ID'],
  summary: 'print the path that gdb would use',
  options: {
    type: { kind: 'text', choices: FIND_TYPES, help: 'what to find (default: debuginfo)' },
    explain: { kind: 'flag', help: 'show each candidate, and why it lost' },
    ...LOOKUP,
  },
  examples: [
    ['find app --explain', 'why does gdb see no symbols?'],
    ['find 3f2a9c0d --type executable --debug-dir /srv/symbols', 'find a binary by its build-id'],
  ],
  run: async (options, [target]) => (await import('../../ops/find')).find({ ...options, target }),
  report({ target, path, reason, candidates }, ui, { explain }) {
    for (const candidate of explain ? candidates : [])
      ui.answer(`  ${candidate.path}: `, candidate.reason === null ? ['found', 'green'] : candidate.reason);
    const rejected = explain ? [] : withoutMisses(candidates);
    const hint = explain || candidates.length === 0 ? '' : ' (--explain shows where it looked)';
    if (path === null) ui.explain(target, describeFailure(`${reason}${hint}`, rejected));
    else ui.path(path);
  },
  isNo: ({ path }) => path === null,
});

export const PACK = command({
  name: 'pack',
  operands: ['PATH...'],
  summary: 'write a reproducible tarball of debug info',
  details:
    'A PATH is a binary, stripped or not, a debug file, or a folder of either. The tarball is rooted at usr/lib/debug.',
  options: {
    output: { ...REWRITING.output, required: true, help: 'the tarball: .tar, .tar.gz, .tar.zst or .tar.xz' },
    sources: { kind: 'text', value: 'DIR', help: 'add the source files under DIR that the line tables name' },
    binaries: { kind: 'flag', help: 'add the binaries too' },
    allowMissing: { kind: 'flag', help: 'write it although debug files, alt files or split units are missing' },
    ...LOOKUP,
    ...EXCLUDE,
    ...LOCATING,
    ...CODEC,
    ...WRITING,
  },
  examples: [
    ['pack stage --debug-dir dbg -o app-debuginfo.tar.zst', 'pack the debug info of a split tree'],
    ['pack build/app --sources src -o app-debuginfo.tar.gz', 'pack an unstripped binary, with its sources'],
  ],
  run: async (options, files) => (await import('../../ops/pack')).pack({ ...options, files }),
  report({ output, size, files, links, warnings }, ui) {
    ui.warn(null, warnings);
    for (const file of files) ui.detail(`${file.path} (${formatSize(file.size)})`);
    ui.say(`${output}: ${formatSize(size)}, ${count(files.length, 'file')} and ${count(links.length, 'link')}`);
  },
});
