/**
 * Splits a command line into options and operands as getopt_long(3) does: short options may be clustered, a value may
 * be attached or be the next word, options may follow operands, and `--` ends them.
 */

export interface Syntax<Option> {
  /** Returns the option that `--name` or `-x` stands for. It throws if there is none. */
  lookUp(spelling: string): Option;
  /** Says whether an option takes a value. An optional value counts only if it is attached. */
  valueOf(option: Option): 'none' | 'optional' | 'required';
}

export interface OptionToken<Option> {
  readonly option: Option;
  readonly spelling: string;
  /** The value, if one was given. The caller reports a value that is missing or unwanted, in its own words. */
  readonly value: string | undefined;
  readonly isAttached: boolean;
}

/** Yields the options and the operands in order. */
export function* tokenize<Option>(
  args: readonly string[],
  syntax: Syntax<Option>,
): Generator<OptionToken<Option> | string> {
  const words = args.values();
  const token = (spelling: string, option: Option, attached: string | undefined): OptionToken<Option> => ({
    option,
    spelling,
    value: attached ?? (syntax.valueOf(option) === 'required' ? words.next().value : undefined),
    isAttached: attached !== undefined,
  });
  for (const word of words) {
    if (word === '--') yield* words;
    else if (!/^-./s.test(word)) yield word;
    else if (word.startsWith('--')) {
      const [, spelling = '', attached] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      yield token(spelling, syntax.lookUp(spelling), attached);
    } else {
      for (let at = 1; at < word.length; at++) {
        const spelling = `-${word.charAt(at)}`;
        const option = syntax.lookUp(spelling);
        const endsCluster = syntax.valueOf(option) !== 'none';
        yield token(spelling, option, (endsCluster && word.slice(at + 1)) || undefined);
        if (endsCluster) break;
      }
    }
  }
}
