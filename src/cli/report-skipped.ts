import type { Ui } from './ui';

const MOST_SHOWN = 10;

/** Lists skipped files with the reason for each. Without `--verbose`, only the first few are shown. */
export function reportSkipped(files: readonly { file: string; reason: string | null }[], ui: Ui): void {
  const shown = ui.options.verbose ? files : files.slice(0, MOST_SHOWN);
  for (const { file, reason } of shown) ui.say(`${file}: skipped, since it ${reason}`);
  if (shown.length < files.length) ui.say(`and ${files.length - shown.length} more (--verbose lists all)`);
}
