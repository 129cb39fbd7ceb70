/**
 * Parses LLVM's symbolizer markup (llvm.org/docs/SymbolizerMarkupFormat.html). A process first says what it has mapped:
 *
 *     {{{reset}}}
 *     {{{module:NUMBER:NAME:elf:BUILD-ID}}}
 *     {{{mmap:START:SIZE:load:NUMBER:FLAGS:ADDRESS-AS-LINKED}}}
 *
 * Then `{{{bt:FRAME:ADDRESS}}}` is a return address and `{{{pc:ADDRESS}}}` an exact one, unless `:ra` or `:pc` follows.
 */
import { detached, type LogFormat, type LoggedFrame, type LoggedModule, remember } from './frame';

const ELEMENT = /\{\{\{([^{}]+)\}\}\}/g;
const NUMBER = /^(0x[0-9a-f]{1,16}|\d{1,20})$/i;
const MAX_FRAMES_IN_LINE = 256;

interface LoggedMapping {
  readonly end: bigint;
  readonly linked: bigint;
  readonly module: LoggedModule | undefined;
}

function parseNumber(field = ''): bigint | undefined {
  return NUMBER.test(field) ? BigInt(field) : undefined;
}

export function markupFormat(): LogFormat {
  const modules = new Map<bigint, LoggedModule>();
  /** The mappings by start address, in the order of the log. */
  const mappings = new Map<bigint, LoggedMapping>();

  const addModule = ([field, name = '', type, id = '']: string[]): void => {
    const number = parseNumber(field);
    if (number === undefined || type !== 'elf') return;
    remember(modules, number, { paths: [detached(name)], buildId: detached(id).toLowerCase() });
  };

  const addMapping = (fields: string[]): void => {
    const [start, size, , number = -1n, , linked] = fields.map(parseNumber);
    if (start === undefined || size === undefined || linked === undefined || fields[2] !== 'load') return;
    remember(mappings, start, { end: start + size, linked, module: modules.get(number) });
  };

  const frameAt = (field: string | undefined, isReturnAddress: boolean): LoggedFrame[] => {
    const pc = parseNumber(field);
    if (pc === undefined) return [];
    const inside = isReturnAddress ? pc - 1n : pc;
    let frame: LoggedFrame = { module: undefined, base: 'linked', offset: pc, isReturnAddress };
    // A later mapping replaces an earlier one.
    for (const [start, { end, linked, module }] of mappings)
      if (start <= inside && inside < end) frame = { ...frame, module, offset: pc - start + linked };
    return [frame];
  };

  return (line) => {
    if (!line.includes('{{{')) return undefined;
    const frames: LoggedFrame[] = [];
    for (const [, element = ''] of line.matchAll(ELEMENT)) {
      const [tag, ...fields] = element.split(':');
      if (tag === 'reset') [modules, mappings].forEach((map) => map.clear());
      else if (tag === 'module') addModule(fields);
      else if (tag === 'mmap') addMapping(fields);
      else if (frames.length >= MAX_FRAMES_IN_LINE) continue;
      else if (tag === 'bt') frames.push(...frameAt(fields[1], fields[2] !== 'pc'));
      else if (tag === 'pc') frames.push(...frameAt(fields[0], fields[1] === 'ra'));
    }
    return frames.length > 0 ? frames : undefined;
  };
}
