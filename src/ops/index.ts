/** The operations that the library offers. */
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
export { split } from './split';
export { storeAdd } from './store/add';
export { storeCheck } from './store/check';
export { storeList } from './store/list';
export { storeRemove } from './store/remove';
export { strip } from './strip';
export { unstrip } from './unstrip';
export { verify } from './verify';
