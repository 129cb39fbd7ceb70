/** The codecs of debug sections. Each is loaded when it is first needed. */
import type { Codec, CodecName } from './codec';

export async function loadCodec(name: CodecName): Promise<Codec> {
  return name === 'zlib' ? (await import('./zlib')).zlibCodec : (await import('./zstd')).zstdCodec;
}
