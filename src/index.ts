/** The public library: one async function for each command, an options object in, and a plain result out. */
import { COMPARE, CORE, FETCH } from './cli/commands/crash';
import { DWP } from './cli/commands/dwp';
import { COMPRESS, EXTRACT, LINK, STRIP, UNLINK, UNSTRIP } from './cli/commands/edit';
import { INFO } from './cli/commands/info';
import { FIND, PACK, VERIFY } from './cli/commands/lookup';
import { SPLIT } from './cli/commands/split';
import { STORE_ADD, STORE_CHECK, STORE_LIST, STORE_REMOVE } from './cli/commands/store';
import { checked } from './cli/library-options';
import * as ops from './ops';

export const compare: typeof ops.compare = checked(ops.compare, COMPARE, 'a', 'b');
export const compress: typeof ops.compress = checked(ops.compress, COMPRESS, 'files');
export const core: typeof ops.core = checked(ops.core, CORE, 'file');
export const dwp: typeof ops.dwp = checked(ops.dwp, DWP, 'inputs');
export const extract: typeof ops.extract = checked(ops.extract, EXTRACT, 'file');
export const fetch: typeof ops.fetch = checked(ops.fetch, FETCH, 'target');
export const find: typeof ops.find = checked(ops.find, FIND, 'target');
export const info: typeof ops.info = checked(ops.info, INFO, 'files');
export const link: typeof ops.link = checked(ops.link, LINK, 'file', 'debugFile');
export const pack: typeof ops.pack = checked(ops.pack, PACK, 'files');
export const split: typeof ops.split = checked(ops.split, SPLIT, 'files');
export const storeAdd: typeof ops.storeAdd = checked(ops.storeAdd, STORE_ADD, 'store', 'files');
export const storeCheck: typeof ops.storeCheck = checked(ops.storeCheck, STORE_CHECK, 'store');
export const storeList: typeof ops.storeList = checked(ops.storeList, STORE_LIST, 'store');
export const storeRemove: typeof ops.storeRemove = checked(ops.storeRemove, STORE_REMOVE, 'store', 'buildIds');
export const strip: typeof ops.strip = checked(ops.strip, STRIP, 'files');
export const unlink: typeof ops.unlink = checked(ops.unlink, UNLINK, 'file');
export const unstrip: typeof ops.unstrip = checked(ops.unstrip, UNSTRIP, 'file', 'debugFile');
export const verify: typeof ops.verify = checked(ops.verify, VERIFY, 'files');
export { gdbScript } from './ops/gdb-script';

export { BatchError, DbgtoolError, type ErrorCode } from './errors';

export type { CompareOptions, CompareResult } from './ops/compare';
export type { CompressOptions } from './ops/compress';
export type { CoreModule, CoreOptions, CoreResult } from './ops/core';
export type { DwpOptions, DwpResult } from './ops/dwp';
export type { ExtractOptions, ExtractResult } from './ops/extract';
export type { FetchOptions, FetchResult } from './ops/fetch';
export type { FindOptions, FindResult } from './ops/find';
export type { FileInfo, InfoOptions } from './ops/info';
export type { LinkOptions, LinkResult, UnlinkOptions } from './ops/link';
export type { PackOptions, PackResult } from './ops/pack';
export type { SkipReason, SplitFile, SplitOptions } from './ops/split/job';
export type { StoreAddOptions } from './ops/store/add';
export type { StoreCheckOptions, StoreCheckResult, StoreProblem } from './ops/store/check';
export type { StoreEntry, StoreListOptions } from './ops/store/list';
export type { Removal, StoreRemoveOptions } from './ops/store/remove';
export type { StoredFile } from './ops/store/shelf';
export type { StripOptions } from './ops/strip';
export type { UnstripOptions, UnstripResult } from './ops/unstrip';
export type { Verdict, VerifyOptions } from './ops/verify';

export type { Difference } from './compare/difference';
export type { Rewritten } from './ops/rewrite';
export type { Progress } from './ops/run';
