import { type Content, writeContent } from '../io/content';
import type { Source } from '../io/source';
import type { FilePool } from './file-pool';
import { spill } from './temporary';

/**
 * Makes content readable more than once. What is made on the fly goes to a scratch file, which is closed with `pool`.
 */
export async function toSource(content: Content, name: string, pool: FilePool): Promise<Source> {
  return typeof content === 'function' ? pool.adopt(await spill(name, (out) => writeContent(out, content))) : content;
}
