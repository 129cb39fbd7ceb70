/**
 * The functions of a unit, and the calls that were inlined into them (DWARF 5, 3.3 and 3.3.8.2). An inlined call is an
 * entry below its caller's, with code of its own, and may hold further ones.
 */
import type { Address, IsLive } from './addresses';
import { DW_TAG } from './constants';
import type { Attributes } from './entries';
import { type MappedRange, RangeMap } from './range-map';
import { rangesOf } from './ranges';
import type { Unit } from './unit';

export class Scopes {
  /** All these maps lead to the offset of an entry. */
  private readonly functions: RangeMap;
  /** By the offset of a function or inlined call, the calls inlined right into it. Each is read when it is first needed. */
  private readonly inlinedCalls = new Map<number, RangeMap>();

  constructor(
    private readonly unit: Unit,
    isLive: IsLive,
  ) {
    this.functions = new RangeMap(readFunctions(unit).filter(isLive));
  }

  /** The function that holds the address, and then each inlined call that does. */
  at(address: Address): Attributes[] {
    const chain: Attributes[] = [];
    for (let [offset] = this.functions.all(address); offset !== undefined; [offset] = this.callsIn(offset).all(address))
      chain.push(this.unit.entriesAt(offset).readNext());
    return chain;
  }

  private callsIn(offset: number): RangeMap {
    let calls = this.inlinedCalls.get(offset);
    if (!calls) this.inlinedCalls.set(offset, (calls = new RangeMap(readInlinedCalls(this.unit, offset))));
    return calls;
  }
}

/** A function can lie at any depth: in a namespace, in a class, in a class within a function. */
function readFunctions(unit: Unit): MappedRange[] {
  const functions: MappedRange[] = [];
  const reader = unit.entriesAt(unit.header.rootOffset);
  const { cursor } = reader;
  while (!cursor.isAtEnd) {
    const offset = cursor.position;
    const entry = reader.next();
    if (entry === undefined) continue;
    if (entry.tag === DW_TAG.subprogram && entry.hasCode) addRanges(functions, unit, reader.read(entry), offset);
    else reader.skip(entry);
  }
  return functions;
}

/** Looks through lexical blocks, but not into other calls or functions. */
function readInlinedCalls(unit: Unit, caller: number): MappedRange[] {
  const calls: MappedRange[] = [];
  const reader = unit.entriesAt(caller);
  let depth = 0;
  do {
    const offset = reader.cursor.position;
    const entry = reader.next();
    if (entry === undefined) {
      depth--;
      continue;
    }
    const isCall = depth > 0 && entry.tag === DW_TAG.inlined_subroutine;
    if (isCall) addRanges(calls, unit, reader.read(entry), offset);
    else reader.skip(entry);
    if (isCall || (depth > 0 && entry.tag === DW_TAG.subprogram)) reader.skipChildren(entry);
    else if (entry.hasChildren) depth++;
  } while (depth > 0);
  return calls;
}

function addRanges(ranges: MappedRange[], unit: Unit, attributes: Attributes, offset: number): void {
  for (const { start, end } of rangesOf(unit, attributes)) ranges.push({ start, end, value: offset });
}
