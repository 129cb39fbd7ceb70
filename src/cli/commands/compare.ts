import { COMPARE } from '../../api/verbs/compare';
import { command } from '../command';

const SYMBOLS_SHOWN = 8;

export const compareCommand = command(COMPARE, {
  run: async (options, [a, b]) => (await import('../../ops/compare')).compare({ ...options, a, b }),
  report({ verdict, differences }, ui) {
    if (ui.options.quiet && verdict !== 'different') return;
    ui.answer([verdict, verdict === 'different' ? 'red' : 'green']);
    const shown = differences.filter(({ significant }) => significant || verdict !== 'different' || ui.options.verbose);
    for (const { path, change, description, symbols, significant } of shown) {
      const more = ui.options.verbose || symbols.length <= SYMBOLS_SHOWN ? 0 : symbols.length - SYMBOLS_SHOWN;
      const names =
        symbols.length === 0
          ? ''
          : `: ${symbols.slice(0, symbols.length - more).join(', ')}${more ? ` and ${more} more` : ''}`;
      ui.answer(
        `  ${change.padEnd(8)}${path === null ? '' : `${path}: `}${description}${names}${significant || verdict !== 'different' ? '' : ' (harmless)'}`,
      );
    }
    if (shown.length < differences.length)
      ui.say(`  and ${differences.length - shown.length} harmless (--verbose lists all)`);
  },
  isNo: ({ verdict }) => verdict === 'different',
});
