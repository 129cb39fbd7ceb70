import { Sandbox } from '../helpers/sandbox';

let box;
beforeEach(() => (box = new Sandbox()));

test.each([
  ['prune', 'store prune'],
  ['list', 'store list'],
  ['add', 'store add'],
  ['check', 'store check'],
  ['remove', 'store remove'],
  ['purne', 'store prune'],
  ['store-prune', 'store prune'],
  ['store lsit', 'store list'],
  ['stor add', 'store'],
  ['stirp', 'strip'],
  ['symbolicate', undefined],
  ['symb', 'symbolize'],
  ['objcopy', 'dbgtool-objcopy'],
  ['help prune', 'store prune'],
  ['tips', undefined],
])('dbgtool %s fails, and suggests %s', (typed, suggestion) => {
  const { status, stderr } = box.try(`dbgtool ${typed}`);
  expect({ status, suggestion: /did you mean (.*)\?/.exec(stderr)?.[1] }).toEqual({ status: 2, suggestion });
});
