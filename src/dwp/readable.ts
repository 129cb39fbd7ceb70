/**
 * Reads the parts of a file that can be seen to be damaged without a checksum: its compressed sections, and a DWP
 * file's index.
 */
import { plainContent } from '../elf/compression';
import { kindOf } from '../elf/describe';
import type { ElfFile } from '../elf/model';
import { NULL_SINK } from '../io/sink';
import { ExtentWriter } from '../io/writer';
import { unitsOfFile } from './inputs';

export async function checkReadable(file: ElfFile): Promise<void> {
  const out = new ExtentWriter(NULL_SINK);
  for (const section of file.sections) if (section.compression) await out.append(plainContent(file, section));
  await out.finish();
  if (kindOf(file) === 'dwp' || kindOf(file) === 'dwo') await unitsOfFile(file);
}
