import { range } from './extent';
import type { Source } from './source';
import type { ExtentWriter } from './writer';

/** A file as it is, or one that is made while it is written. */
export type Content = Source | ((out: ExtentWriter) => Promise<void>);

export async function writeContent(out: ExtentWriter, content: Content): Promise<void> {
  if (typeof content === 'function') return content(out);
  await out.append(range(content));
  content.checkUnchanged();
}
