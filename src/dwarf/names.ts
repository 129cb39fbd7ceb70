/**
 * An entry with code often has no name of its own. An inlined or out-of-line copy refers to its abstract origin (DWARF
 * 5, 3.3.8), and a definition to its declaration (2.13.2). With LTO or dwz, those lie in other units or files.
 */
import { DW_AT } from './constants';
import type { Dwarf, EntryPlace } from './dwarf';
import type { Attributes } from './entries';
import type { Unit } from './unit';

export interface FunctionNames {
  /** The mangled name. C has none. */
  readonly linkageName: string | undefined;
  /** The name in the source, without class or namespace. It is only looked up if there is no linkage name. */
  readonly name: string | undefined;
}

/** Real chains of references have three or four links. A damaged one can be a loop. */
const MAX_LINKS = 16;

export const NAMELESS: FunctionNames = { linkageName: undefined, name: undefined };

export class Names {
  /** The names found so far. A function may be inlined in many places, which all refer to one entry. */
  private readonly known = new Map<Unit, Map<number, FunctionNames>>();

  of(dwarf: Dwarf, unit: Unit, attributes: Attributes, links = 0): FunctionNames {
    const linkageName = unit.string(attributes.get(DW_AT.linkage_name) ?? attributes.get(DW_AT.MIPS_linkage_name));
    if (linkageName) return { linkageName, name: undefined };
    const reference = attributes.get(DW_AT.abstract_origin) ?? attributes.get(DW_AT.specification);
    const place = links < MAX_LINKS ? dwarf.follow(unit, reference) : undefined;
    const inherited = place ? this.at(place, links + 1) : NAMELESS;
    const name = inherited.linkageName ? undefined : unit.string(attributes.get(DW_AT.name));
    return name ? { linkageName: undefined, name } : inherited;
  }

  private at({ dwarf, unit, offset }: EntryPlace, links: number): FunctionNames {
    let inUnit = this.known.get(unit);
    if (!inUnit) this.known.set(unit, (inUnit = new Map<number, FunctionNames>()));
    let names = inUnit.get(offset);
    if (!names) inUnit.set(offset, (names = this.of(dwarf, unit, unit.entriesAt(offset).readNext(), links)));
    return names;
  }
}
