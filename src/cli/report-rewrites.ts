import { count, sum } from '../base/quantities';
import type { Rewritten } from '../run/rewrite';
import { sizeChange, type Ui } from './ui';

export function reportRewrites(files: readonly Rewritten[], ui: Ui, done: string, notNeeded: string): void {
  for (const { file, output, changed, sizeBefore, sizeAfter, warnings } of files) {
    ui.warn(file, warnings);
    ui.say(
      changed
        ? `${output}: ${sizeChange(sizeBefore, sizeAfter)}`
        : `${file}: ${notNeeded}; ${output === file ? 'left as it is' : `copied to ${output}`}`,
    );
  }
  const changed = files.filter((file) => file.changed);
  const sizes = sizeChange(
    sum(changed, (file) => file.sizeBefore),
    sum(changed, (file) => file.sizeAfter),
  );
  if (changed.length > 1) ui.say(`${done} ${count(changed.length, 'file')}: ${sizes}`);
}
