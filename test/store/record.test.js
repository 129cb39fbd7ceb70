import { BuildId } from '../../src/elf/build-id';
import { BufferSource } from '../../src/io/source';
import { locateInStore } from '../../src/store/layout';
import { emptyRecord, encodeRecord, readRecord } from '../../src/store/record';

const id = BuildId.parse('abcdef01');
const file = (path) => ({ path, kind: 'debuginfo', size: 1, sha256: '00' });
const roundTrip = (fields) =>
  readRecord(new BufferSource('record', encodeRecord({ ...emptyRecord(id), ...fields })), 'build-id', id);

test('a record keeps a name that is not UTF-8', () => {
  expect(roundTrip({ names: ['caf\udce9'] }).names).toEqual(['caf\udce9']);
});

test.each([
  ['a file outside the store', { files: [file('../../etc/passwd')] }],
  ['a file that leaves its own directory', { files: [file('.build-id/ab/cdef01.d/../../../x')] }],
  ["another build's file", { files: [file('.build-id/ab/cdef02.debug')] }],
  ['a link outside the store', { links: [{ path: '/tmp/x.dwp', target: '.build-id/ab/cdef01.dwp' }] }],
  [
    "a link over another build's entry",
    { links: [{ path: '.build-id/ab/cdef02.debug', target: '.build-id/ab/cdef01.debug' }] },
  ],
  ['a link to a file outside the store', { links: [{ path: '.build-id/ab/app.dwp', target: '/etc/passwd' }] }],
  ['a name with a slash', { names: ['../x'] }],
  ['another build-id', { buildId: 'abcdef02' }],
])('a record with %s counts as damaged', (_, fields) => {
  expect(() => roundTrip(fields)).toThrow('the record is damaged');
});

test.each([
  ['dbg/.build-id/ab/cdef.debug', 'dbg'],
  ['.build-id/ab/cdef.d/app.dwp', '.'],
  ['/srv/www/buildid/abcdef/debuginfo', '/srv/www'],
  ['jobs/buildid/1234/app', undefined],
  ['jobs/buildid/1234/app.debug', undefined],
  ['dbg/.build-id/ab/.debug', undefined],
])('%s lies in the store %s', (path, store) => {
  expect(locateInStore(path)?.store).toBe(store);
});
