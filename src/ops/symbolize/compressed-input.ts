/** Unpacks a log or a list of addresses that is compressed, as logrotate leaves it. */
import { Allowance } from '../../containers/allowance';
import { decompress, toReadError } from '../../containers/decompress';
import { spill } from '../../fs/temporary';

/** The decoders cannot wait for a pipe, so the compressed bytes go to a scratch file first. */
export async function* decompressInput(
  name: string,
  chunks: AsyncIterable<Buffer>,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  const source = await spill(name, async (out) => {
    for await (const chunk of chunks) await out.appendBytes(chunk);
  });
  try {
    yield* new Allowance(source, { signal }).meter(await decompress(source));
  } catch (error) {
    throw toReadError(source, 'compressed file', error);
  } finally {
    source.close();
  }
}
