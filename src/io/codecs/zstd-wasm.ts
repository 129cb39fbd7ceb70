/**
 * libzstd's streaming decoder as WebAssembly, from the package zstddec. That package's own wrapper ignores errors,
 * leaks the memory of a stream that is not read to its end, and loads `fetch`, so only the module in it is used.
 */
import { readFileSync } from 'node:fs';
import { required } from '../../base/errors';
import { loadPart } from '../../base/packages';
import { DecoderLimit } from './codec';
import { MAX_BLOCK_SIZE } from './zstd-frames';

interface Libzstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

declare const WebAssembly: {
  Memory: new (pages: { initial: number }) => object;
  Module: new (code: Buffer) => object;
  Instance: new (module: object, imports: object) => { exports: Libzstd };
};

/** `ZSTD_WINDOWLOG_MAX` for 32-bit addresses. */
export const MAX_WINDOW_SIZE = 2 ** 30;
/** `ZSTD_MAXWINDOWSIZE_DEFAULT`. */
const DEFAULT_WINDOW_LIMIT = 2 ** 27 + 1;
/** These values come from `ZSTD_ErrorCode`. */
const [CHECKSUM_WRONG, DICTIONARY_WRONG, MEMORY_ALLOCATION] = [22, 32, 64];

/** One allocation holds `ZSTD_inBuffer`, `ZSTD_outBuffer` (each a pointer, a size and a position) and their bytes. */
const [IN_BUFFER, OUT_BUFFER, POSITION, INPUT] = [0, 12, 8, 24];
const OUTPUT = INPUT + 2 * MAX_BLOCK_SIZE;
const WORKSPACE_SIZE = OUTPUT + MAX_BLOCK_SIZE;

/** Decodes a frame's header and blocks. */
export type StreamingDecoder = (pieces: AsyncIterable<Buffer>) => AsyncIterable<Buffer>;

/**
 * Tells whether WebAssembly can start. V8 reserves 10 GiB of addresses for any module's memory, which `ulimit -v` may
 * forbid.
 */
export function canStartWasm(): boolean {
  try {
    return Boolean(new WebAssembly.Memory({ initial: 1 }));
  } catch {
    return false;
  }
}

export function loadWasmDecoder(): StreamingDecoder | undefined {
  if (!canStartWasm()) return undefined;
  const wrapper = loadPart('zstddec', () => readFileSync(require.resolve('zstddec/stream'), 'latin1'));
  const code = Buffer.from(required(/AGFzbQ[\w+/=]+/.exec(wrapper), 'module in zstddec')[0], 'base64');
  const imports = { env: { emscripten_notify_memory_growth: () => undefined } };
  const libzstd = new WebAssembly.Instance(new WebAssembly.Module(code), imports).exports;
  const windowLimitAt = findWindowLimit(libzstd);
  return (pieces) => decodeFrame(libzstd, windowLimitAt, pieces);
}

async function* decodeFrame(
  libzstd: Libzstd,
  windowLimitAt: number,
  pieces: AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  // Growing the memory voids all views of it, and another stream can do so at any `await` or `yield`.
  const view = (pointer: number, size: number): Buffer => Buffer.from(libzstd.memory.buffer, pointer >>> 0, size);
  const context = libzstd.ZSTD_createDCtx();
  const workspace = libzstd.malloc(WORKSPACE_SIZE);
  const point = (struct: number, bytes: number, size: number): void =>
    new Uint32Array(libzstd.memory.buffer, (workspace + struct) >>> 0, 3).set([workspace + bytes, size, 0]);
  const positionOf = (struct: number): number => view(workspace + struct, 12).readUInt32LE(POSITION);
  const output = Buffer.allocUnsafe(MAX_BLOCK_SIZE);
  try {
    if (!context || !workspace) throw errorFor(MEMORY_ALLOCATION);
    view(context + windowLimitAt, 4).writeUInt32LE(MAX_WINDOW_SIZE);
    for await (const piece of pieces) {
      piece.copy(view(workspace + INPUT, piece.length));
      point(IN_BUFFER, INPUT, piece.length);
      for (let hasMore = true; hasMore;) {
        point(OUT_BUFFER, OUTPUT, output.length);
        const result = libzstd.ZSTD_decompressStream(context, workspace + OUT_BUFFER, workspace + IN_BUFFER);
        if (result < 0) throw errorFor(-result);
        const size = view(workspace + OUTPUT, positionOf(OUT_BUFFER)).copy(output);
        hasMore = result > 0 && (positionOf(IN_BUFFER) < piece.length || size === output.length);
        if (size > 0) yield output.subarray(0, size);
      }
    }
  } finally {
    libzstd.free(workspace);
    libzstd.ZSTD_freeDCtx(context);
  }
}

/**
 * Finds where a context keeps `maxWindowSize`, since the module does not export its setter. In fresh memory, that field
 * is the only place that holds the default value.
 */
function findWindowLimit(libzstd: Libzstd): number {
  const context = libzstd.ZSTD_createDCtx();
  const offset = 4 * new Uint32Array(libzstd.memory.buffer, context).indexOf(DEFAULT_WINDOW_LIMIT);
  libzstd.ZSTD_freeDCtx(context);
  return offset;
}

function errorFor(code: number): Error {
  if (code === MEMORY_ALLOCATION) return new DecoderLimit('there is not enough memory for its zstd window');
  if (code === DICTIONARY_WRONG) return new Error('its zstd data needs a dictionary');
  return new Error(code === CHECKSUM_WRONG ? 'its zstd checksum is wrong' : 'invalid zstd data');
}
