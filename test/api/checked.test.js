import { checked } from '../../src/api/checked';
import { BatchError, DbgtoolError } from '../../src/base/errors';
import { multiline } from '../../src/base/multiline';

const VERB = { name: 'paint', operands: [], options: { colour: { kind: 'text', choices: ['red', 'blue'] } } };
const TWO_LINES = multiline('a', 'b');

const libraryFunction = (operation) => checked(async (options) => operation(options), VERB);
const failingWith = (error) => libraryFunction(() => Promise.reject(error));

test('a value among the choices reaches the operation', async () => {
  expect(await libraryFunction(({ colour }) => colour)({ colour: 'blue' })).toBe('blue');
});

test('a value outside the choices is a usage error that lists them', async () => {
  await expect(libraryFunction(() => 'ran')({ colour: 'green' })).rejects.toMatchObject({
    code: 'usage',
    message: 'colour takes red, blue, not "green"',
  });
});

test('an error of several lines has plain newlines', async () => {
  await expect(failingWith(new DbgtoolError('not-found', 'app', TWO_LINES))({})).rejects.toMatchObject({
    code: 'not-found',
    message: 'app: a\nb',
    reason: 'a\nb',
  });
});

test('the errors and the partial result of a batch have plain newlines', async () => {
  const batch = new BatchError([new DbgtoolError('io', 'app', TWO_LINES)], { warnings: [TWO_LINES] });
  await expect(failingWith(batch)({})).rejects.toMatchObject({
    name: 'BatchError',
    errors: [{ reason: 'a\nb' }],
    result: { warnings: ['a\nb'] },
  });
});
