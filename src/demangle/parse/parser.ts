/** The state of one pass over a name. The productions are functions in the files beside this one. */
import { giveUp, MAX_DEPTH } from '../limits';
import type { Node, ParameterDeclaration, TemplateOwner, TemplateParameter } from '../tree';
import { Cursor } from './cursor';

/** The grammar is recursive, so its files reach each other's productions through this table. */
export interface Grammar {
  readonly encoding: (parser: Parser) => Node;
  readonly name: (parser: Parser) => Node;
  readonly type: (parser: Parser) => Node;
  readonly expression: (parser: Parser) => Node;
}

/** The compilers mangle qualified names in expressions differently; `unresolved-names.ts` explains how. */
export type Compiler = 'gcc' | 'clang';

export class Parser extends Cursor {
  /** The components that a <substitution> can stand for, in the order in which they ended (ABI 5.1.10). */
  readonly substitutions: Node[] = [];
  /** How many template parameters of each sort have been declared. */
  readonly declared = { type: 0, value: 0, template: 0 };

  /** What kind of construct the template parameters that are read now belong to. */
  origin: TemplateParameter['origin'] = 'signature';
  /** The function whose encoding is being read. */
  owner: TemplateOwner = { args: undefined };
  /** The explicit template parameters of the lambda whose signature is being read. */
  lambdaDeclarations: readonly ParameterDeclaration[] = [];
  /** Whether the type of a conversion operator is being read, outside any template arguments. */
  isInConversion = false;
  /** The last identifier that was read outside template arguments. */
  lastIdentifier = '';

  /** The position of the first unnamed class in `substitutions`. c++filt miscounts the candidates from there on. */
  firstUnnamedType = Infinity;
  /** Whether the name has a production that c++filt cannot read. */
  isBeyondGnu = false;
  /** Whether the name has a requires-clause or a declared template argument, which gcc did not write before 14. */
  suggestsClang = false;
  /** Whether the name has a scope that clang would rarely write. */
  suggestsGcc = false;
  /** Whether the other compiler's rules would read the name differently. */
  dependsOnCompiler = false;

  private depth = 0;

  constructor(
    text: string,
    readonly compiler: Compiler,
    private readonly grammar: Grammar,
  ) {
    super(text);
  }

  encoding(): Node {
    return this.descend(this.grammar.encoding);
  }

  name(): Node {
    return this.descend(this.grammar.name);
  }

  type(): Node {
    return this.descend(this.grammar.type);
  }

  expression(): Node {
    return this.descend(this.grammar.expression);
  }

  /** Reads a production that may contain itself. Every cycle in the grammar passes through here. */
  descend<T>(production: (parser: Parser) => T): T {
    if (++this.depth > MAX_DEPTH) giveUp();
    const result = production(this);
    this.depth--;
    return result;
  }

  /** Reads any number of one production, and the character that ends the list. */
  listUntil<T>(end: string, production: (parser: Parser) => T): T[] {
    const list: T[] = [];
    while (!this.accept(end)) list.push(this.descend(production));
    return list;
  }

  /** Makes a component available to later substitutions. */
  remember<T extends Node>(node: T): T {
    this.substitutions.push(node);
    return node;
  }
}
