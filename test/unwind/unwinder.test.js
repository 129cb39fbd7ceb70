import { savedAt } from '../../src/dwarf/call-frames/rules';
import { EM } from '../../src/elf/constants';
import { architectureOf } from '../../src/unwind/architectures';
import { PC } from '../../src/unwind/types';
import { Unwinder } from '../../src/unwind/unwinder';
import { LITTLE } from '../helpers/dwarf';

const [RBP, RSP, RIP] = [6, 7, 16];
const STACK = 0x8000n;
const OUTERMOST = 0x1f00n;

/** Unwinds an x86-64 thread that stopped at 0x1000. `stack` has the words from STACK on, and code is at 0x1xxx. */
async function unwind(stack, rules, registers = []) {
  const module = {
    bias: 0n,
    rulesAt: async () => rules,
    read: () => Buffer.alloc(0),
    functionStart: () => undefined,
    startsContext: () => false,
    isOutermost: (address) => address + 1n === OUTERMOST,
  };
  const unwinder = new Unwinder({
    architecture: architectureOf({ header: { machine: EM.X86_64 }, format: LITTLE }),
    format: LITTLE,
    read: module.read,
    load: (address) => (address < STACK ? undefined : stack[Number((address - STACK) / 8n)]),
    holdsCode: (address) => address >> 12n === 1n,
    moduleAt: async () => module,
  });
  const found = [];
  try {
    for await (const { pc, foundBy } of unwinder.frames(new Map([[PC, 0x1000n], [RSP, STACK], ...registers])))
      found.push(`${pc.toString(16)} ${foundBy}`);
  } catch (error) {
    found.push(error.message);
  }
  return found.slice(1);
}

const rulesWith = (cfa, rule = savedAt(-8)) => ({ cfa, registers: new Map([[RIP, rule]]), returnRegister: RIP });
const POP = rulesWith({ register: RSP, offset: 8n });

test.each([
  ['with a reason at a return address of zero', [0x1100n, 0n], ['1100 cfi', expect.stringContaining('is zero')]],
  ['in the function that starts the thread', [OUTERMOST, 0x77n], ['1f00 cfi']],
  ['with a reason where memory ends', [0x1100n], ['1100 cfi', 'the core does not have the memory at 0x8008']],
  ['with a reason at an address that is no code', [0x77n], ['77 cfi', expect.stringContaining('no code at 0x77')]],
])('a stack ends %s', async (_, stack, expected) => expect(await unwind(stack, POP)).toEqual(expected));

test('a stack ends where the table says that there is no return address', async () => {
  expect(await unwind([0x1100n], rulesWith(POP.cfa, { kind: 'undefined' }))).toEqual([]);
});

test('a table that leads back to the same frame ends the stack', async () => {
  const rules = rulesWith({ register: RBP, offset: 8n });
  const found = await unwind([0x1100n], rules, [[RBP, STACK]]);
  expect(found.at(-1)).toBe('the stack leads in a circle at 0x1100');
});

test('a table that leads up the stack forever, and reads nothing, ends the stack', async () => {
  const rules = { ...rulesWith(POP.cfa, { kind: 'register', register: 0 }), isSignalFrame: true };
  const found = await unwind([], rules, [[0, 0x1100n]]);
  expect(found.at(-1)).toContain('does not have the memory');
});

test('frame pointers are followed up the stack only', async () => {
  const found = await unwind([STACK + 16n, 0x1100n, STACK, 0x1200n], undefined, [[RBP, STACK]]);
  expect(found).toEqual(['1100 frame-pointer', '1200 frame-pointer', expect.stringContaining('no frame pointer')]);
});
