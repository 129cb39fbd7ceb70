/** What a caller asks of `strip.ts` and `strip-symbols.ts`. */
import type { NameTest } from '../../base/glob';
import type { Section } from '../model';

/** A test of a section. A `.zdebug` section is tested under both its own name and its `.debug` name. */
export type SectionTest = (name: string, section: Section) => boolean;

/** What to strip. A rule to keep beats a rule to remove. */
export interface StripPolicy {
  /** `none` removes only what the other fields name. */
  readonly level: 'none' | 'debug' | 'unneeded' | 'all';
  readonly keepSection?: NameTest;
  readonly removeSection?: SectionTest;
  readonly keepSymbol?: NameTest;
  readonly removeSymbol?: NameTest;
  /** Drop the undefined, absolute and common symbols too, unless a relocation needs them. */
  readonly dropsSectionless?: boolean;
  /** Which local symbols to drop as well: all of them, or only the compiler's `.L` labels. */
  readonly discard?: 'locals' | 'labels';
  readonly keepFileSymbols?: boolean;
}
