import { getopt } from '../../src/cli/gnu/getopt';
import { OBJCOPY } from '../../src/cli/gnu/objcopy';
import { Run } from '../../src/run/run';

/** Runs dbgtool-objcopy in this process, so paths must be absolute. Resolves with its warnings. */
export async function objcopy(...args) {
  const state = OBJCOPY.initial();
  const operands = getopt(OBJCOPY, args, state);
  const warnings = [];
  const console = { say: () => undefined, warn: (_, more) => warnings.push(...more) };
  await Run.start({}, null, (run) => OBJCOPY.run(state, operands, run, console));
  return warnings;
}
