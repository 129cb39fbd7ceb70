import { range } from './extent';
import type { Source } from './source';
import type { ExtentWriter } from './writer';

/** The content of a file to write: existing bytes to copy, or a function that writes them. */
export type Content = Source | ((out: ExtentWriter) => Promise<void>);

export async function writeContent(out: ExtentWriter, content: Content): Promise<void> {
  if (typeof content === 'function') return content(out);
  await out.append(range(content));
  content.checkUnchanged();
}
