import * as library from '../src/index';
import { Sandbox } from './helpers/sandbox';

describe('the library', () => {
  test('rejects a call without options as a usage error', async () => {
    const functions = Object.keys(library).filter(
      (name) => /^[a-z]/.test(name) && !['cmakeDir', 'gdbScript'].includes(name),
    );
    for (const name of functions) await expect(library[name]()).rejects.toMatchObject({ code: 'usage' });
    expect(functions).toContain('storeRemove');
  });

  test('finishes a batch, and then rejects with all its errors and results', async () => {
    const box = new Sandbox();
    const progress = [];
    const error = await library
      .split({
        files: ['hello.c', 'sample', 'bare.c'].map((name) => box.path(name)),
        onProgress: (step) => progress.push(step),
      })
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(library.BatchError);
    expect(error).toBeInstanceOf(library.DbgtoolError);
    expect(error).toMatchObject({
      code: 'not-elf',
      file: box.path('hello.c'),
      errors: { length: 2 },
      result: { files: [{ status: 'split' }] },
    });
    expect(progress.at(-1)).toMatchObject({ filesTotal: 3, bytes: expect.any(Number) });
  });

  test('stops on request, and leaves the old state', async () => {
    const box = new Sandbox();
    const [before, stop] = [box.snapshot(), new AbortController()];
    const onProgress = ({ bytes }) => bytes > 0 && stop.abort();
    await expect(library.split({ files: [box.path('sample')], signal: stop.signal, onProgress })).rejects.toMatchObject(
      { code: 'aborted' },
    );
    expect(box.snapshot()).toEqual(before);
  });

  test.each([
    { files: [] },
    { files: 'app' },
    { files: ['app'], level: 'most' },
    { files: ['app'], jobs: 0.5 },
    { files: ['app'], dryrun: true },
    { files: [7] },
    { files: ['app'], prefixMap: ['a=b'] },
  ])('rejects %j as a usage error', async (options) => {
    await expect(library.split(options)).rejects.toMatchObject({ code: 'usage' });
  });
});
