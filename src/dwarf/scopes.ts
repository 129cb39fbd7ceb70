/**
 * The functions of a unit, and the calls that were inlined into them (DWARF 5, 3.3 and 3.3.8.2). An inlined call is an
 * entry below its caller's, with code of its own, and may hold further ones.
 */
import type { Address, IsLive } from './addresses';
import { DW_TAG } from './constants';
import type { Attributes } from './entries';
import { RangeMap } from './range-map';
import { rangesOf } from './ranges';
import type { Unit } from './unit';

export class Scopes {
  /** Each range map here maps an address to the offset of an entry. */
  private readonly topFunctions: RangeMap;
  private allFunctions: RangeMap | undefined;
  /** The calls inlined directly into each function or inlined call, by its offset. They are read when first needed. */
  private readonly inlinedCalls = new Map<number, RangeMap>();

  constructor(
    private readonly unit: Unit,
    private readonly isLive: IsLive,
  ) {
    const { functions, isComplete } = readFunctions(unit, 'top', isLive);
    this.topFunctions = functions;
    if (isComplete) this.allFunctions = this.topFunctions;
  }

  /** Returns the function that holds the address, and then each inlined call that holds it, outermost first. */
  at(address: Address): Attributes[] {
    const chain: Attributes[] = [];
    for (let offset = this.functionAt(address); offset !== undefined; offset = this.callsIn(offset).lowest(address))
      chain.push(this.unit.entriesAt(offset).readNext());
    return chain;
  }

  private functionAt(address: Address): number | undefined {
    const offset = this.topFunctions.lowest(address);
    if (offset !== undefined) return offset;
    this.allFunctions ??= readFunctions(this.unit, 'all', this.isLive).functions;
    return this.allFunctions.lowest(address);
  }

  private callsIn(offset: number): RangeMap {
    let calls = this.inlinedCalls.get(offset);
    if (!calls) this.inlinedCalls.set(offset, (calls = readInlinedCalls(this.unit, offset)));
    return calls;
  }
}

/**
 * A function can lie at any depth: in a namespace, or in a class within a function. But gcc puts nearly all at the top,
 * and says where each entry's sibling is. Taking those short cuts leaves most of a unit unread.
 */
function readFunctions(unit: Unit, depth: 'top' | 'all', isLive: IsLive): { functions: RangeMap; isComplete: boolean } {
  const functions = new RangeMap(isLive);
  let isComplete = true;
  const { rootOffset } = unit.header;
  const reader = unit.entriesAt(rootOffset);
  const { cursor } = reader;
  while (!cursor.isAtEnd) {
    const offset = cursor.position;
    const entry = reader.next();
    if (entry === undefined) continue;
    const jumps = depth === 'top' && entry.siblingForm !== undefined && offset !== rootOffset;
    if (jumps) isComplete = false;
    if (entry.tag === DW_TAG.subprogram && entry.hasCode)
      addRanges(functions, unit, jumps ? reader.readTree(entry) : reader.read(entry), offset);
    else if (jumps) reader.skipTree(entry);
    else reader.skip(entry);
  }
  return { functions, isComplete };
}

/**
 * Finds the calls inlined directly into an entry. It looks inside lexical blocks, but not inside other calls or
 * functions.
 */
function readInlinedCalls(unit: Unit, caller: number): RangeMap {
  const calls = new RangeMap();
  const reader = unit.entriesAt(caller);
  let depth = 0;
  do {
    const offset = reader.cursor.position;
    const entry = reader.next();
    if (entry === undefined) depth--;
    else if (depth > 0 && entry.tag === DW_TAG.inlined_subroutine)
      addRanges(calls, unit, reader.readTree(entry), offset);
    else if (depth > 0 && entry.tag === DW_TAG.subprogram) reader.skipTree(entry);
    else {
      reader.skip(entry);
      if (entry.hasChildren) depth++;
    }
  } while (depth > 0);
  return calls;
}

function addRanges(map: RangeMap, unit: Unit, attributes: Attributes, offset: number): void {
  for (const range of rangesOf(unit, attributes)) map.add(range, offset);
}
