import { CORE } from '../../api/verbs/core';
import { command } from '../command';
import { type Colour, indented } from '../ui';

const STATUS_WIDTH = 11;
const STATUS_COLOURS: Readonly<Record<string, Colour>> = { found: 'green', 'in-core': 'green', mismatched: 'red' };

export const coreCommand = command(CORE, {
  run: async (options, [file]) => (await import('../../ops/core')).core({ ...options, file }),
  report({ file, command: commandLine, modules, bundle, warnings }, ui) {
    ui.warn(file, warnings);
    ui.answer(`${file}: ${commandLine ?? 'the command is unknown'}`);
    const width = modules.reduce((widest, { buildId }) => Math.max(widest, buildId?.length ?? 1), 0);
    for (const { path, buildId, isMain, deleted, status, reason, binary, debugFile } of modules) {
      const notes = `${isMain ? ' (main)' : ''}${deleted ? ' (deleted)' : ''}`;
      ui.answer(
        '  ',
        [status.padEnd(STATUS_WIDTH), STATUS_COLOURS[status] ?? 'yellow'],
        `${(buildId ?? '-').padEnd(width)}  ${path ?? 'no name'}${notes}`,
      );
      const found = ui.options.verbose ? [binary && `binary: ${binary}`, debugFile && `debug file: ${debugFile}`] : [];
      for (const line of [...found, reason]) if (line) ui.answer(indented(line, 2 + STATUS_WIDTH));
    }
    if (bundle !== null) ui.say(`wrote ${bundle}; unpack it and run: gdb -x core.gdb`);
  },
});
