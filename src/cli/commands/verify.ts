import { VERIFY } from '../../api/verbs/verify';
import { multiline } from '../../base/multiline';
import { count } from '../../base/quantities';
import { command } from '../command';
import { indented } from '../ui';

export const verifyCommand = command(VERIFY, {
  run: async (options, files) => (await import('../../ops/verify')).verify({ ...options, files }),
  report({ files }, ui) {
    const named = new Set(ui.options.operands);
    for (const { file, ok, debugFile, altFile, package: dwp, problems, warnings } of files) {
      ui.warn(file, warnings);
      const parts = [debugFile === file ? 'it has its own debug info' : debugFile, altFile, dwp].filter(Boolean);
      if (!ok)
        ui.answer(`${file}: `, ['FAILED', 'red'], multiline('', ...problems.map((problem) => indented(problem))));
      else if (named.has(file) || ui.options.verbose) ui.say(`${file}: `, ['ok', 'green'], ` (${parts.join(', ')})`);
    }
    const failed = files.filter(({ ok }) => !ok).length;
    if (files.length > 1 || files.some(({ file }) => !named.has(file)))
      ui.say(`verified ${count(files.length, 'file')}: ${files.length - failed} ok, ${failed} failed`);
  },
  isNo: ({ ok }) => !ok,
});
