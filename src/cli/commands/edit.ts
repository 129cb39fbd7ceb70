import { COMPRESSIONS } from '../../ops/options';
import type { Rewritten } from '../../ops/rewrite';
import { count, formatSize, hex, sum } from '../../text/quantities';
import { command } from '../command';
import { CODEC, COMPRESSING, LOOKUP, REWRITING, STRIPPING, WRITING } from '../shared-options';
import { sizeChange, type Ui } from '../ui';

function reportAll(files: readonly Rewritten[], ui: Ui, done: string, notNeeded: string): void {
  for (const { file, output, changed, sizeBefore, sizeAfter, warnings } of files) {
    ui.warn(file, warnings);
    ui.say(
      changed
        ? `${output}: ${sizeChange(sizeBefore, sizeAfter)}`
        : `${file}: ${notNeeded}; ${output === file ? 'left as it is' : `copied to ${output}`}`,
    );
  }
  const changed = files.filter((file) => file.changed);
  const sizes = sizeChange(
    sum(changed, (file) => file.sizeBefore),
    sum(changed, (file) => file.sizeAfter),
  );
  if (changed.length > 1) ui.say(`${done} ${count(changed.length, 'file')}: ${sizes}`);
}

export const EXTRACT = command({
  name: 'extract',
  operands: ['FILE'],
  summary: 'write only the debug file',
  options: {
    output: { ...REWRITING.output, help: 'the debug file (default: FILE.debug)' },
    ...COMPRESSING,
    ...WRITING,
  },
  examples: [['extract app --compress zlib', 'write app.debug, and leave app alone']],
  run: async (options, [file]) => (await import('../../ops/extract')).extract({ ...options, file }),
  report({ file, debugFile, debugSize, warnings }, ui) {
    ui.warn(file, warnings);
    ui.say(`${debugFile}: ${formatSize(debugSize)}`);
  },
});

export const STRIP = command({
  name: 'strip',
  operands: ['FILE...'],
  summary: 'remove debug info and symbols, and keep no copy',
  details: 'It takes ELF files and static archives. An existing debuglink stays.',
  options: { ...REWRITING, ...STRIPPING, ...WRITING },
  examples: [
    ['strip app', 'remove all debug info and symbols'],
    ['strip libfoo.a', 'remove the debug info of each member'],
  ],
  run: async (options, files) => (await import('../../ops/strip')).strip({ ...options, files }),
  report: ({ files }, ui) => reportAll(files, ui, 'stripped', 'nothing to strip'),
});

export const LINK = command({
  name: 'link',
  operands: ['FILE', 'DEBUG'],
  summary: 'add or replace .gnu_debuglink',
  options: {
    ...REWRITING,
    force: { ...REWRITING.force, help: 'link although DEBUG is from another build, or data follows the ELF image' },
    ...WRITING,
  },
  examples: [['link app app.debug', 'let gdb find app.debug beside app']],
  run: async (options, [file, debugFile]) => (await import('../../ops/link')).link({ ...options, file, debugFile }),
  report({ file, output, changed, debugLink, warnings }, ui) {
    ui.warn(file, warnings);
    ui.say(`${output}: ${changed ? '' : 'already '}linked to ${debugLink.name} (CRC ${hex(debugLink.crc, 8)})`);
  },
});

export const UNLINK = command({
  name: 'unlink',
  operands: ['FILE'],
  summary: 'remove .gnu_debuglink',
  options: { ...REWRITING, ...WRITING },
  examples: [['unlink app', 'remove the link, and leave the debug file alone']],
  run: async (options, [file]) => (await import('../../ops/link')).unlink({ ...options, file }),
  report({ file, output, changed, warnings }, ui) {
    ui.warn(file, warnings);
    ui.say(changed ? `${output}: removed the debuglink` : `${file}: has no debuglink`);
  },
});

export const UNSTRIP = command({
  name: 'unstrip',
  operands: ['FILE', '[DEBUG]'],
  summary: 'join a stripped file and its debug file again',
  details: 'Without DEBUG it is looked up. What dbgtool split comes back byte for byte.',
  options: {
    output: { ...REWRITING.output, required: true, help: 'the joined file' },
    force: { ...REWRITING.force, help: 'join them although one was edited after the split' },
    ...LOOKUP,
    ...WRITING,
  },
  examples: [['unstrip app -o app.full', 'get the original back']],
  run: async (options, [file, debugFile]) =>
    (await import('../../ops/unstrip')).unstrip({ ...options, file, debugFile }),
  report({ output, size, reason, warnings }, ui) {
    ui.warn(output, warnings);
    ui.say(
      `${output}: ${formatSize(size)}, ${reason === null ? 'the original byte for byte' : `equivalent to the original (${reason})`}`,
    );
  },
});

export const COMPRESS = command({
  name: 'compress',
  operands: ['FILE...'],
  summary: 're-encode debug sections',
  details: 'This changes the CRC of a debug file, so name its binary with --relink.',
  options: {
    format: { kind: 'text', choices: COMPRESSIONS, required: true, help: 'the new encoding' },
    relink: { kind: 'text', value: 'BINARY', help: "refresh the CRC in this binary's debuglink" },
    ...CODEC,
    ...REWRITING,
    ...WRITING,
  },
  examples: [['compress app.debug --format zstd --relink app', 'shrink a debug file, and keep its link valid']],
  run: async (options, files) => (await import('../../ops/compress')).compress({ ...options, files }),
  report: ({ files }, ui) => reportAll(files, ui, 're-encoded', 'nothing to re-encode'),
});
