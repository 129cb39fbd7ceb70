import { gdb } from './debuggers';

/**
 * Builds a program whose `struct box` has the member `value_TAG`. Every such program has `struct stat` too, for dwz to
 * share.
 */
export function buildTagged(box, path, tag) {
  box.write(
    `${tag}.c`,
    `#include <sys/stat.h>\nstruct box { long value_${tag}; } own; struct stat shared;\nint main(void) { return 0; }\n`,
  );
  box.sh(`mkdir -p "$(dirname ${path})"`);
  box.sh(`gcc -g ${tag}.c -o ${path}`);
}

/** Whether gdb shows both types of such a program. After dwz, the second needs the alt file. */
export function gdbShowsTypes(box, program, tag, debugDir = 'none') {
  const settings = [`set debug-file-directory ${box.path(debugDir)}`];
  const output = gdb(box, program, ['ptype struct box', 'ptype struct stat'], { settings });
  return output.includes(`value_${tag};`) && output.includes('st_mode;');
}
