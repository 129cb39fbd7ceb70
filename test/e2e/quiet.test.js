import { Sandbox } from '../helpers/sandbox';

let box;
beforeEach(() => {
  box = new Sandbox();
  box.sh(`
    dbgtool split sample -o app
    dbgtool strip sample -o lost
  `);
});

test.each([
  'split sample',
  'extract sample',
  'strip sample',
  'link lost app.debug',
  'unlink app',
  'unstrip app -o joined',
  'compress app.debug --format zlib',
  'pack app -o app.tar',
  'store add store app',
  'verify app',
  'compare app sample',
])('%s --quiet prints nothing when it succeeds', (command) => {
  expect(box.try(`dbgtool ${command} --quiet`)).toMatchObject({ status: 0, stdout: '', stderr: '' });
});

test.each(['info app', 'find app', 'gdb-script'])('%s --quiet still prints what was asked for', (command) => {
  expect(box.sh(`dbgtool ${command} --quiet`)).toBe(box.sh(`dbgtool ${command}`));
});

test('verify --quiet names only the file that fails, and says why', () => {
  const result = box.try('dbgtool verify --quiet app lost');
  expect(result).toMatchObject({ status: 1, stdout: expect.stringMatching(/^lost: FAILED\n( {2}.*\n)+$/) });
});

test('compare --quiet says what differs', () => {
  const result = box.try('dbgtool compare --quiet hello.c bare.c');
  expect(result).toMatchObject({ status: 1, stdout: expect.stringMatching(/^different\n/) });
});

test('store check --quiet prints each problem, and no summary', () => {
  box.sh(`
    mkdir -p store/.build-id/00
    ln -s gone store/.build-id/00/00.debug
  `);
  const result = box.try('dbgtool store check --quiet store');
  expect(result).toMatchObject({ status: 1, stdout: expect.stringMatching(/^store\/.*00\.debug: dangling.*\n$/) });
});

test('find --quiet says that it found nothing, on standard error', () => {
  const result = box.try('dbgtool find --quiet lost');
  expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('not found') });
});

test('store remove --quiet names a build-id that is not in the store', () => {
  box.sh('dbgtool store add store app');
  const result = box.try('dbgtool store remove --quiet store 0123');
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('0123: not in the store') });
});

test('symbolize --quiet says that a frame got no name', () => {
  box.write('log', './gone(+0x1139)[0x7f0000001139]\n');
  const result = box.try('dbgtool symbolize --quiet log');
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('no function name') });
});
