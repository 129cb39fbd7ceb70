/**
 * An operation is what one command does. It takes an options object, returns plain data, and prints nothing, so the
 * command line and the library share it. Each runs inside `Run.start` (`run/run.ts`), and changes files only through
 * `run.place`. `api/checked.ts` or the command-line parser has already checked the types and choices of its options.
 */
export { backtrace } from './backtrace';
export { compare } from './compare';
export { compress } from './compress';
export { core } from './core';
export { dwp } from './dwp';
export { extract } from './extract';
export { fetch } from './fetch';
export { find } from './find';
export { info } from './info';
export { link, unlink } from './link';
export { pack } from './pack';
export { relink } from './relink';
export { split } from './split';
export { storeAdd } from './store/add';
export { storeCheck } from './store/check';
export { storeList } from './store/list';
export { storePrune } from './store/prune';
export { storeRemove } from './store/remove';
export { strip } from './strip';
export { symbolize } from './symbolize';
export { unstrip } from './unstrip';
export { verify } from './verify';
