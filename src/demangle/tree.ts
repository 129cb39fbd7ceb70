/**
 * The tree that the parser makes and the printer reads. A substitution is a second reference to an earlier node, so
 * nodes are shared and never change.
 */
import type { Operator } from './operators';

export type Node = Encoding | Name | Type | TemplateParameter | Pack | Expansion | Expression;

/** What a whole symbol stands for (ABI 5.1.2 and 5.1.4). The encoding of a variable is only its `Name`. */
export type Encoding =
  | FunctionEncoding
  /** Something that the compiler makes for `subject`. An example of `description` is `vtable for`. */
  | { kind: 'special'; description: string; subject: Node }
  | { kind: 'temporary'; subject: Node; index: number }
  | { kind: 'construction-vtable'; base: Node; derived: Node }
  /** A copy or a part of a function, with suffixes such as `.isra.0` and `.cold`. */
  | { kind: 'clone'; original: Node; suffixes: readonly string[] };

export interface FunctionEncoding {
  kind: 'function';
  name: Node;
  /** Only templates have their return types mangled. */
  returns: Node | undefined;
  parameters: readonly Node[];
  /** The qualifiers of a member function, each after a space: ` const &`. */
  qualifiers: string;
  /** The conditions of clang's `enable_if` attributes. */
  conditions: readonly Node[] | undefined;
  requires: Node | undefined;
}

/** ABI 5.1.2, 5.1.7 and 5.1.8. */
export type Name =
  | { kind: 'identifier'; text: string }
  | Abbreviation
  | { kind: 'nested'; scope: Node; name: Node }
  | { kind: 'template'; name: Node; args: readonly Node[] }
  /** An entity inside a function. `defaultArgument` counts from 1 at the function's last parameter. */
  | { kind: 'local'; owner: Node; entity: Node; defaultArgument: number | undefined }
  | { kind: 'tagged'; name: Node; tag: string }
  | Module
  | { kind: 'attached'; name: Node; module: Module }
  /** A constrained friend, which is mangled as if it were a member of the class that defines it. */
  | { kind: 'friend'; name: Node }
  | { kind: 'operator'; symbol: string }
  | { kind: 'conversion'; type: Node }
  | Structor
  | Closure
  | { kind: 'unnamed'; number: number };

/** A class of the standard library that has a code of its own, such as `Ss` (ABI 5.1.10). */
export interface Abbreviation {
  kind: 'abbreviation';
  template: string;
  /** The template arguments in their brackets, or nothing if the code stands for the template itself. */
  args: string;
  alias: string;
}

export interface Module {
  kind: 'module';
  text: string;
}

/** A constructor or destructor. Its name is not mangled, so the printer takes it from the class. */
export interface Structor {
  kind: 'structor';
  owner: Node;
  isDestructor: boolean;
  isInherited: boolean;
  /** The last identifier that came before it outside template arguments. */
  precedingIdentifier: string;
}

/** The type of a lambda. `number` counts from 1 among the lambdas with the same signature in one scope. */
export interface Closure {
  kind: 'closure';
  declarations: readonly ParameterDeclaration[];
  templateRequires: Node | undefined;
  parameters: readonly Node[];
  requires: Node | undefined;
  number: number;
}

/** ABI 5.1.5. A class or an enum is only its `Name`. */
export type Type =
  | { kind: 'builtin'; text: string }
  /** `qualifiers` has a space before each word: ` const volatile`. */
  | { kind: 'qualified'; type: Node; qualifiers: string }
  /** A type with a word after it, such as `_Complex` or a vendor's qualifier. */
  | { kind: 'extended'; type: Node; extension: Node }
  | { kind: 'pointer'; target: Node }
  | Reference
  | { kind: 'member-pointer'; owner: Node; target: Node }
  | FunctionType
  | { kind: 'array'; element: Node; size: Node | undefined }
  | { kind: 'vector'; element: Node; size: Node }
  | { kind: 'elaborated'; keyword: string; name: Node }
  | { kind: 'decltype'; operand: Node };

export interface Reference {
  kind: 'reference';
  target: Node;
  symbol: '&' | '&&';
}

export interface FunctionType {
  kind: 'function-type';
  returns: Node;
  parameters: readonly Node[];
  qualifiers: string;
  exceptions: { keyword: string; operands: readonly Node[] | undefined } | undefined;
  isTransactionSafe: boolean;
}

/** A use of a template parameter (ABI 5.1.5.8). Both numbers count from 0, and level 0 is the outermost template. */
export interface TemplateParameter {
  kind: 'template-parameter';
  level: number;
  index: number;
  /** Where the parameter was spelled out. Substitutions may repeat it anywhere else. */
  origin: 'signature' | 'constraint' | 'lambda';
  /** The function in whose encoding it was spelled out. */
  firstOwner: TemplateOwner;
  /** Its declaration, if it is an explicit template parameter of a lambda. */
  declaration: ParameterDeclaration | undefined;
}

/** The template arguments of a function. They are filled in when its whole name has been read. */
export interface TemplateOwner {
  args: readonly Node[] | undefined;
}

/** The declaration of a template parameter, as in `[]<typename T, int N>`. */
export interface ParameterDeclaration {
  sort: 'type' | 'value' | 'template';
  /** How many parameters of this sort were declared before it. */
  ordinal: number;
  isPack: boolean;
  /** The type of a value, or the concept that constrains a type. */
  type?: Node;
  /** The parameters of a template. */
  parameters?: readonly ParameterDeclaration[];
}

/** The arguments of a template parameter pack (ABI 5.1.5.10). */
export interface Pack {
  kind: 'pack';
  elements: readonly Node[];
  /** Whether the declaration of its parameter is mangled before it. */
  isDeclared: boolean;
}

/** A type or an expression that is followed by `...`. */
export interface Expansion {
  kind: 'expansion';
  pattern: Node;
}

/** ABI 5.1.6. */
export type Expression =
  | Literal
  | { kind: 'string'; type: Node }
  /** `number` counts from 1. */
  | { kind: 'function-parameter'; number: number }
  /** A name, a `new` or a `delete` after `::`. */
  | { kind: 'global'; operand: Node }
  | { kind: 'destructor'; type: Node }
  | { kind: 'prefix' | 'postfix'; symbol: string; operand: Node }
  | { kind: 'binary'; operator: Operator; left: Node; right: Node }
  | { kind: 'member'; symbol: string; object: Node; name: Node }
  | { kind: 'subscript'; array: Node; index: Node }
  | { kind: 'conditional'; condition: Node; then: Node; otherwise: Node }
  | { kind: 'call'; callee: Node; args: readonly Node[] }
  /** `sizeof`, `alignof`, `typeid` or `noexcept`. */
  | { kind: 'query'; keyword: string; operand: Node; isOfType: boolean }
  | { kind: 'cast'; type: Node; operand: Node }
  | { kind: 'named-cast'; keyword: string; type: Node; operand: Node }
  | { kind: 'construction'; type: Node; args: readonly Node[] }
  | { kind: 'braced'; type: Node | undefined; elements: readonly Node[] }
  /** An element of a braced list with `.field`, `[index]` or `[index ... last]` before it. */
  | { kind: 'designated'; isField: boolean; designators: readonly Node[]; value: Node }
  | { kind: 'parenthesized'; elements: readonly Node[] }
  | { kind: 'new'; symbol: string; placement: readonly Node[]; type: Node; initializer: Node | undefined }
  | { kind: 'sizeof-pack'; operand: Node }
  /** The `...` stands between `left` and `right`. A unary fold lacks one of them. */
  | { kind: 'fold'; symbol: string; left: Node | undefined; right: Node | undefined; packIsLeft: boolean }
  | { kind: 'subobject'; type: Node; object: Node; offset: string }
  | { kind: 'requires'; parameters: readonly Node[] | undefined; requirements: readonly Requirement[] };

export interface Literal {
  kind: 'literal';
  type: Node;
  /** An integer in decimal, or the bits of a floating-point number in hex. `nullptr` has no value. */
  value: string;
  isFloating: boolean;
}

export type Requirement =
  | { sort: 'expression'; operand: Node; isNoexcept: boolean; constraint: Node | undefined }
  | { sort: 'typename' | 'requires'; operand: Node };

export function identifier(text: string): Node {
  return { kind: 'identifier', text };
}

/** Returns the last component of a name, without what decorates it: `f` for `a::B<int>::f[abi:tag]<char>`. */
export function lastComponent(name: Node): Node {
  for (;;) {
    if (name.kind === 'local') name = name.entity;
    else if (name.kind === 'nested' || name.kind === 'template') name = name.name;
    else if (name.kind === 'tagged' || name.kind === 'attached' || name.kind === 'friend') name = name.name;
    else return name;
  }
}

/** Returns the template arguments of the entity that a name stands for, or undefined if it is not a template. */
export function templateArgumentsOf(name: Node): readonly Node[] | undefined {
  while (name.kind === 'local') name = name.entity;
  return name.kind === 'template' ? name.args : undefined;
}

/** Says whether a name is that of a constructor, a destructor or a conversion operator. */
export function hasNoReturnType(name: Node): boolean {
  const { kind } = lastComponent(name);
  return kind === 'structor' || kind === 'conversion';
}
