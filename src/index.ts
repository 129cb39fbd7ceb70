/** The public library: one async function for each command, an options object in, and a plain result out. */
export { BatchError, DbgtoolError, type ErrorCode } from './errors';

export { compare, type CompareOptions, type CompareResult } from './ops/compare';
export { compress, type CompressOptions } from './ops/compress';
export { core, type CoreModule, type CoreOptions, type CoreResult } from './ops/core';
export { dwp, type DwpOptions, type DwpResult } from './ops/dwp';
export { extract, type ExtractOptions, type ExtractResult } from './ops/extract';
export { fetch, type FetchOptions, type FetchResult } from './ops/fetch';
export { find, type FindOptions, type FindResult } from './ops/find';
export { gdbScript } from './ops/gdb-script';
export { type FileInfo, info, type InfoOptions } from './ops/info';
export { link, type LinkOptions, type LinkResult, unlink, type UnlinkOptions } from './ops/link';
export { pack, type PackOptions, type PackResult } from './ops/pack';
export { split } from './ops/split';
export type { SkipReason, SplitFile, SplitOptions } from './ops/split/job';
export { storeAdd, type StoreAddOptions } from './ops/store/add';
export { storeCheck, type StoreCheckOptions, type StoreCheckResult, type StoreProblem } from './ops/store/check';
export { type StoreEntry, storeList, type StoreListOptions } from './ops/store/list';
export { type Removal, storeRemove, type StoreRemoveOptions } from './ops/store/remove';
export type { StoredFile } from './ops/store/shelf';
export { strip, type StripOptions } from './ops/strip';
export { unstrip, type UnstripOptions, type UnstripResult } from './ops/unstrip';
export { type Verdict, verify, type VerifyOptions } from './ops/verify';

export type { Difference } from './compare/difference';
export type { Rewritten } from './ops/rewrite';
export type { Progress } from './ops/run';
