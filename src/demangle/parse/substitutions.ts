/** Parses the references by which a name avoids repeating a component (ABI 5.1.10). */
import { giveUp } from '../limits';
import type { Abbreviation, Node } from '../tree';
import type { Parser } from './parser';

function abbreviation(template: string, args = '', alias = template): Abbreviation {
  return { kind: 'abbreviation', template, args, alias };
}

const STREAM_ARGUMENTS = '<char, std::char_traits<char> >';

const ABBREVIATIONS: ReadonlyMap<string, Abbreviation> = new Map([
  ['a', abbreviation('allocator')],
  ['b', abbreviation('basic_string')],
  ['s', abbreviation('basic_string', '<char, std::char_traits<char>, std::allocator<char> >', 'string')],
  ['i', abbreviation('basic_istream', STREAM_ARGUMENTS, 'istream')],
  ['o', abbreviation('basic_ostream', STREAM_ARGUMENTS, 'ostream')],
  ['d', abbreviation('basic_iostream', STREAM_ARGUMENTS, 'iostream')],
]);

/** Says whether a substitution comes next. `St` does not count, because `std::` is only ever a prefix. */
export function isAtSubstitution(parser: Parser): boolean {
  return parser.peek() === 'S' && parser.peek(1) !== 't';
}

/** <substitution> ::= S [<seq-id>] _ | Sa | Sb | Ss | Si | So | Sd */
export function parseSubstitution(parser: Parser): Node {
  parser.expect('S');
  const known = parser.peek() >= 'a' ? ABBREVIATIONS.get(parser.peek()) : undefined;
  if (!known) {
    const index = parser.sequenceIndex();
    if (index >= parser.firstUnnamedType) parser.isBeyondGnu = true;
    return parser.substitutions[index] ?? giveUp();
  }
  parser.skip(1);
  parser.lastIdentifier = known.template;
  return known;
}
