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
  /** As in the source, without class or namespace. It is only looked for if there is no linkage name. */
  readonly name: string | undefined;
}

/** Real chains have three or four links. A damaged one can be a loop. */
const MAX_LINKS = 16;

export function namesOf(dwarf: Dwarf, unit: Unit, attributes: Attributes): FunctionNames {
  let name: string | undefined;
  for (let links = 0; links < MAX_LINKS; links++) {
    const linkageName = unit.string(attributes.get(DW_AT.linkage_name) ?? attributes.get(DW_AT.MIPS_linkage_name));
    if (linkageName) return { linkageName, name };
    name ||= unit.string(attributes.get(DW_AT.name));
    const reference = attributes.get(DW_AT.abstract_origin) ?? attributes.get(DW_AT.specification);
    const next: EntryPlace | undefined = dwarf.follow(unit, reference);
    if (!next) break;
    ({ dwarf, unit } = next);
    attributes = unit.entriesAt(next.offset).readNext();
  }
  return { linkageName: undefined, name: name || undefined };
}
