import { verb } from '../verb';

export const GDB_SCRIPT = verb({
  name: 'gdb-script',
  operands: [],
  summary: 'print the path of the gdb plug-in',
  details: 'With the plug-in, gdb 15 and later ask dbgtool for the files that they cannot find.',
  options: {},
  examples: [['gdb-script | sed "s/^/source /" >> ~/.gdbinit', 'load it in every gdb']],
});
