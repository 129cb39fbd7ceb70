/** Parses a mangled name by recursive descent. One pass never goes back, and a name takes at most two passes. */
import { attempt } from '../limits';
import type { Node } from '../tree';
import { parseEncoding, parseMangledName } from './encodings';
import { parseExpression } from './expressions';
import { parseName } from './names';
import { type Grammar, Parser } from './parser';
import { parseType } from './types';

const GRAMMAR: Grammar = { encoding: parseEncoding, name: parseName, type: parseType, expression: parseExpression };

export interface ParsedName {
  readonly tree: Node;
  /** Whether the name has a production that c++filt cannot read. */
  readonly isBeyondGnu: boolean;
}

/**
 * Returns undefined if the name breaks the grammar. A name does not say which compiler made it, but few fit the rules
 * of both. Those are taken to be gcc's, unless their productions point to clang alone.
 */
export function parse(name: string): ParsedName | undefined {
  const gcc = new Parser(name, 'gcc', GRAMMAR);
  const asGcc = run(gcc);
  if (!gcc.dependsOnCompiler || (asGcc && !gcc.suggestsClang)) return asGcc;
  const clang = new Parser(name, 'clang', GRAMMAR);
  const asClang = run(clang);
  return clang.suggestsGcc ? (asGcc ?? asClang) : (asClang ?? asGcc);
}

function run(parser: Parser): ParsedName | undefined {
  const tree = attempt(() => parseMangledName(parser));
  return tree && { tree, isBeyondGnu: parser.isBeyondGnu };
}
