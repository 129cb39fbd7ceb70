import { Bundle } from '../../src/bundle/bundle';
import { NULL_SINK } from '../../src/io/sink';
import { ExtentWriter } from '../../src/io/writer';

test('a bundle can go without a member that cannot be made', async () => {
  const bundle = new Bundle();
  const add = (path, content) => bundle.add(path, { kind: 'dwp', buildId: null, content, origin: path });
  add('bad', (out) => out.appendBytes(Buffer.from('half')).then(() => Promise.reject(new Error('damaged'))));
  add('good', (out) => out.appendBytes(Buffer.from('x')));
  bundle.link('alias', 'bad');
  const write = () => bundle.write(new ExtentWriter(NULL_SINK), { date: new Date(0), jobs: 1 });
  await expect(write()).rejects.toThrow('damaged');
  bundle.onUnmade = () => undefined;
  expect(await write()).toMatchObject({ files: [{ path: 'good', size: 1 }], links: [] });
});
