/** The state of printing one tree. What each kind of node looks like is in the files beside this one. */
import { giveUp, MAX_DEPTH, MAX_LENGTH, MAX_WORK, WORK_PER_NODE } from '../limits';
import type { Closure, Node, Pack } from '../tree';

/** Whose spelling to use where c++filt and llvm-cxxfilt differ. */
export type Notation = 'gnu' | 'llvm';

/**
 * What template parameters stand for at one place in the tree: the arguments of the function whose signature that is,
 * or the parameters of the lambda whose signature it is.
 */
export interface Scope {
  readonly args: readonly Node[] | undefined;
  readonly closure: Closure | undefined;
  /** The scope in which `args` were written. */
  readonly outer: Scope | undefined;
}

/** The progress of a pack expansion. `pack` is the first pack that was found in its pattern. */
export interface Iteration {
  index: number;
  pack: Pack | undefined;
}

export class Printer {
  scope: Scope | undefined = undefined;
  iteration: Iteration | 'whole' | undefined = undefined;
  /** Whether a `>` here would be taken for the end of template arguments. */
  isInAngleBrackets = false;
  /** For each template parameter under a reference, the scope in which it was first printed. */
  readonly firstScopes = new Map<Node, Scope | undefined>();
  /** The template parameters, and the references to them, that are being printed. */
  readonly ancestors: Node[] = [];

  /** How often a template parameter has been printed. */
  parametersPrinted = 0;

  /** The text of each name that has no template parameter in it, and so reads the same wherever it is repeated. */
  private readonly texts = new Map<Node, string>();
  private listEndsInAngleBracket = false;
  private depth = 0;
  private work = 0;

  /** Nodes contain each other, so the files that print them reach each other through `printNode`. */
  constructor(
    readonly notation: Notation,
    private readonly printNode: (printer: Printer, node: Node) => string,
  ) {}

  text(node: Node): string {
    if (node.kind === 'identifier') return this.charge(node.text);
    const known = this.texts.get(node);
    if (known !== undefined) return this.charge(known);
    const { parametersPrinted } = this;
    this.enter();
    const text = this.leave(this.printNode(this, node));
    const isName = node.kind === 'template' || node.kind === 'nested';
    if (isName && this.parametersPrinted === parametersPrinted) this.texts.set(node, text);
    return text;
  }

  /** Joins nodes with commas. c++filt keeps the comma after an empty pack, unless nothing follows. */
  list(nodes: readonly Node[]): string {
    let list = '';
    let commas = '';
    let endsInAngleBracket = false;
    for (const node of nodes) {
      const text = this.text(node);
      if (text !== '') {
        list += commas + text;
        commas = ', ';
        endsInAngleBracket = this.isClosedByAngleBracket(node, text);
      } else if (this.notation === 'gnu') {
        commas += ', ';
        // c++filt writes `>>` here, and not `> >`.
        endsInAngleBracket = false;
      }
    }
    this.listEndsInAngleBracket = endsInAngleBracket;
    return list;
  }

  /** Looking at the end of a joined string makes V8 copy all of it, so the usual kinds of node answer by themselves. */
  private isClosedByAngleBracket({ kind }: Node, text: string): boolean {
    if (kind === 'template') return true;
    if (kind === 'pack') return this.listEndsInAngleBracket;
    return kind !== 'nested' && kind !== 'pointer' && kind !== 'reference' && text.endsWith('>');
  }

  /** Returns a list in brackets of any kind. */
  enclosed(open: string, nodes: readonly Node[], close: string): string {
    const { isInAngleBrackets } = this;
    this.isInAngleBrackets = open === '<';
    const list = this.list(nodes);
    this.isInAngleBrackets = isInAngleBrackets;
    return open + list + (close === '>' && this.listEndsInAngleBracket ? ' >' : close);
  }

  /** Returns the result of `work` in another scope, to which the current pack expansion does not extend. */
  within(scope: Scope | undefined, work: () => string): string {
    const { scope: saved, iteration } = this;
    this.scope = scope;
    this.iteration = undefined;
    const result = work();
    this.scope = saved;
    this.iteration = iteration;
    return result;
  }

  /** Every recursion over the tree calls `enter` and `leave`, which enforce the limits. */
  enter(): void {
    if (++this.depth > MAX_DEPTH) giveUp();
  }

  leave(text: string): string {
    this.depth--;
    return this.charge(text);
  }

  private charge(text: string): string {
    this.work += WORK_PER_NODE + text.length;
    return text.length > MAX_LENGTH || this.work > MAX_WORK ? giveUp() : text;
  }
}
