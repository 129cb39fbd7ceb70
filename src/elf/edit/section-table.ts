/** A loader reads only the program headers, so a linked file runs without a section table (gABI, "Object Files"). */
import { DbgtoolError } from '../../base/errors';
import { ET, PN_XNUM } from '../constants';
import type { ElfFile } from '../model';

/** Drops the table, and with it every section that no segment holds. */
export function withoutSectionTable(file: ElfFile): ElfFile {
  const { header, source, sections } = file;
  if (header.type !== ET.EXEC && header.type !== ET.DYN)
    throw new DbgtoolError(
      'refused',
      source.name,
      'is not a program or shared library, so it needs its section headers',
    );
  if (header.segmentCount === PN_XNUM)
    throw new DbgtoolError('refused', source.name, 'has so many segments that their count is in a section header');
  return sections.length === 0 ? file : { ...file, sections: [], nameTableIndex: 0 };
}
