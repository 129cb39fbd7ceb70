/** The sections that a DWP file's index has a column for. The two versions of the index number them differently. */

/** Version 2 is the GNU extension to DWARF 4, and version 5 is standard DWARF 5. */
export type IndexVersion = 2 | 5;

const COLUMN_IDS = {
  '.debug_info.dwo': { 2: 1, 5: 1 },
  '.debug_types.dwo': { 2: 2, 5: undefined },
  '.debug_abbrev.dwo': { 2: 3, 5: 3 },
  '.debug_line.dwo': { 2: 4, 5: 4 },
  '.debug_loc.dwo': { 2: 5, 5: undefined },
  '.debug_loclists.dwo': { 2: undefined, 5: 5 },
  '.debug_str_offsets.dwo': { 2: 6, 5: 6 },
  '.debug_macinfo.dwo': { 2: 7, 5: undefined },
  '.debug_macro.dwo': { 2: 8, 5: 7 },
  '.debug_rnglists.dwo': { 2: undefined, 5: 8 },
} as const;

export type Column = keyof typeof COLUMN_IDS;

export const COLUMNS = Object.keys(COLUMN_IDS) as Column[];
export const UNITS = '.debug_info.dwo';
export const STRING_OFFSETS = '.debug_str_offsets.dwo';
export const MACROS = '.debug_macro.dwo';
export const STRINGS = '.debug_str.dwo';

export type UnitKind = 'compile' | 'type';

export const INDEX_SECTIONS = { compile: '.debug_cu_index', type: '.debug_tu_index' } as const;

export function columnId(column: Column, version: IndexVersion): number | undefined {
  return COLUMN_IDS[column][version];
}

export function holdsUnits(column: Column): boolean {
  return column === UNITS || column === '.debug_types.dwo';
}

/** A type has no code, so it has no locations, ranges or macros. */
export function appliesTo(column: Column, kind: UnitKind): boolean {
  return (
    kind === 'compile' ||
    holdsUnits(column) ||
    ['.debug_abbrev.dwo', '.debug_line.dwo', STRING_OFFSETS].includes(column)
  );
}
