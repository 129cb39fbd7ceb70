import { GDB_SCRIPT } from '../../api/verbs/gdb-script';
import { command } from '../command';

export const gdbScriptCommand = command(GDB_SCRIPT, {
  run: async () => (await import('../../ops/gdb-script')).gdbScript(),
  report: ({ path }, ui) => ui.path(path),
});
