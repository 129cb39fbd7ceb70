import { GDB_SCRIPT } from '../../api/verbs/gdb-script';
import { command } from '../command';

export const gdbScriptCommand = command(GDB_SCRIPT, {
  run: async () => (await import('../../ops/shipped-files')).gdbScript(),
  report: ({ path }, ui) => ui.path(path),
});
