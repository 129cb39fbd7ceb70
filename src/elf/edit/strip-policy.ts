import type { NameTest } from '../../base/glob';

/** What to strip. A rule to keep beats a rule to remove. */
export interface StripPolicy {
  /** `none` removes only what the other fields name. */
  readonly level: 'none' | 'debug' | 'unneeded' | 'all';
  readonly keepSection?: NameTest;
  readonly removeSection?: NameTest;
  readonly keepSymbol?: NameTest;
  readonly removeSymbol?: NameTest;
  /** Local symbols to drop as well: every one, or the compiler's `.L` labels. */
  readonly discard?: 'locals' | 'labels';
  readonly keepFileSymbols?: boolean;
}
