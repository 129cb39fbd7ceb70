import { KeptFrames } from '../../src/ops/backtrace/kept-frames';
import { backtraceLines } from '../../src/ops/backtrace/text';

/** Equal frames are one object, as they are in a result. */
const frames = new Map();
function frameOf(name) {
  const unknown = { module: null, address: null, file: null, line: null, column: null };
  if (!frames.has(name)) frames.set(name, { ...unknown, pc: `0x${frames.size}`, function: name, foundBy: 'cfi' });
  return frames.get(name);
}

const thread = (id, names) => ({
  id,
  crashed: id === 1,
  frames: [...names].map(frameOf),
  omitted: null,
  endedEarly: null,
});
const linesOf = (threads, isFull) =>
  backtraceLines({ file: 'core', command: 'app', signal: null, faultAddress: null, threads }, isFull)
    .slice(3)
    .map((line) => line.replace(/ +0x\d+ +/, ' ').trim());

test('a recursion is folded, and the frames after it keep their numbers', () => {
  expect(linesOf([thread(1, `x${'ab'.repeat(50)}m`)])).toEqual([
    'thread 1 (crashed)',
    '#0 x',
    '#1 a',
    '#2 b',
    '... #1 to #2 repeat 49 more times',
    '#101 m',
  ]);
});

test('a few rounds of a recursion are shown as they are', () => {
  expect(linesOf([thread(1, 'aaam')])).toHaveLength(5);
});

test('a long stack without a cycle shows both of its ends', () => {
  const names = Array.from({ length: 1000 }, (_, n) => `f${n}`);
  const lines = linesOf([thread(1, names)]);
  expect(lines.slice(100, 103)).toEqual(['#99 f99', expect.stringContaining('800 lines are left out'), '#900 f900']);
});

test('threads with the same stack are shown once, and the crashed one is always apart', () => {
  const headings = linesOf([thread(1, 'a'), thread(2, 'a'), thread(3, 'b'), thread(4, 'a')]);
  expect(headings.filter((line) => line.includes('thread'))).toEqual([
    'thread 1 (crashed)',
    '2 threads with the same stack: 2, 4',
    'thread 3',
  ]);
});

test('the full text folds and groups nothing', () => {
  expect(linesOf([thread(2, 'aaaaa'), thread(3, 'aaaaa')], true)).toHaveLength(13);
});

test('a name cannot send commands to the terminal', () => {
  expect(linesOf([thread(1, ['a\x1b[2J\n'])])[1]).toBe('#0 a\\x1b[2J\\x0a');
});

test('of a very deep stack, both ends are kept and the rest is counted', () => {
  const kept = new KeptFrames();
  for (let n = 0; n < 123_456; n++) kept.add(n);
  const { inner, omitted, outer } = kept.finish();
  expect([inner[0], inner.at(-1), omitted, outer[0], outer.at(-1)]).toEqual([0, 89_999, 23_456, 113_456, 123_455]);
});
