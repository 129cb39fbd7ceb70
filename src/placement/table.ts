/** May a path be written? This is the table in docs/splitting.md, and no other code decides it. */
import { DbgtoolError } from '../base/errors';
import { buildMismatch } from '../debugfile/matching';
import { conflict, type DebugSource, type Standing, standingOf } from '../debugfile/same-content';
import type { BuildId } from '../elf/build-id';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { haveSameBytes, range } from '../io/extent';
import type { Source } from '../io/source';
import { isInStore } from './layouts';
import { identify, type Occupant } from './occupant';
import { debugFolderLinkingTo } from './sight';
import type { Transaction } from './transaction';

export interface Target {
  readonly path: string;
  /** By the user, and not by a layout. */
  readonly isNamed?: boolean;
  /** Turns a refusal into a replacement. */
  readonly force?: boolean;
  /** Debug info may take the place of a program, as with GNU objcopy. */
  readonly replacesPrograms?: boolean;
  /** The binary will link to whichever file ends up here, so an equal one will do. */
  readonly sharesEqual?: boolean;
  /** An equal one stays even if no binary in sight has its CRC, since the new file could not vouch for such a binary. */
  readonly keepsEqual?: boolean;
  /** The debug folder that it lies in, if one is known. */
  readonly debugDir?: string;
  /** Given for the entry of a store. With `mustOwn`, a link to a file that a rebuild may replace will not do. */
  readonly entry?: { readonly id: BuildId; readonly mustOwn?: boolean };
}

export type Incoming =
  | ({ readonly kind: 'debug file' } & DebugSource)
  | { readonly kind: 'package'; readonly units: ReadonlySet<bigint>; readonly wanted?: ReadonlySet<bigint> }
  | { readonly kind: 'debug archive' | 'dwo' }
  | { readonly kind: 'program'; readonly file?: ElfFile }
  | { readonly kind: 'data'; readonly bytes?: Source };

export interface Verdict {
  /** What is to be replaced, or what stays: the target, or the file that it links to. */
  readonly path: string;
  /**
   * - `evict`: write, once whoever needs the occupant has been looked after.
   * - `keep-fuller`: the occupant has all that the new file has, and more.
   */
  readonly action: 'write' | 'evict' | 'keep' | 'keep-fuller';
  readonly occupant?: Occupant;
  /** The occupant holds the same as the new file, if perhaps in other bytes. */
  readonly isEqual?: boolean;
}

export async function judge(transaction: Transaction, target: Target, incoming: Incoming): Promise<Verdict> {
  const route = transaction.follow(target.path);
  const path = route.at(-1) ?? target.path;
  const occupant = await identify(transaction.pool, path);
  const isLink = route.length > 1;
  const isStores = route.some(isInStore);
  const instead: Verdict = { path: target.path, action: 'write' };
  if (!occupant) return isLink && isStores ? instead : { path, action: 'write' };

  const standing = await compare(occupant, incoming);
  const stays: Verdict = { path, action: standing.is === 'fuller' ? 'keep-fuller' : 'keep', occupant };
  const goes: Verdict = { path, action: 'write', occupant, isEqual: standing.is === 'equal' };
  const { entry } = target;
  if (entry) {
    const isMisfiled = 'file' in occupant && (await readIdentity(occupant.file)) !== entry.id.hex;
    if (isLink && (isMisfiled || (occupant.kind === 'package' && standing.is === 'other'))) return instead;
    if (standing.is === 'other' && !(occupant.kind === 'package' && incoming.kind === 'package')) {
      const why = isMisfiled ? 'only by its name (see `store check`)' : standing.why;
      throw conflict(
        'file' in incoming ? (incoming.file?.source.name ?? path) : path,
        entry.id,
        occupant.source.name,
        why,
      );
    }
    if (entry.mustOwn && !isInStore(path))
      return { ...instead, occupant: standing.is === 'fuller' ? occupant : undefined };
    return standing.is === 'equal' || standing.is === 'fuller' ? stays : goes;
  }

  const isSameKind = occupant.kind === incoming.kind;
  if (standing.is === 'fuller' && !(target.force && 'edited' in incoming)) return stays;
  if (standing.is === 'equal' && incoming.kind === 'data') return stays;
  // A store's file is never written through a link. A debug folder's own files are, where it is the one being filled.
  if (isLink && (isStores || (target.debugDir === undefined && (await debugFolderLinkingTo(occupant))))) return instead;
  if (standing.is !== 'other') return goes;

  const isDebugInfo = (kind: string): boolean => !['program', 'archive', 'data'].includes(kind);
  if (isSameKind && incoming.kind === 'dwo') return goes; // A compiler replaces these all the time.
  if (isSameKind && isDebugInfo(incoming.kind) && !isStores) return { ...goes, action: 'evict' };
  const isPrecious = isDebugInfo(occupant.kind)
    ? occupant.kind !== 'dwo' || incoming.kind === 'package'
    : occupant.kind !== 'data' && isDebugInfo(incoming.kind) && !target.replacesPrograms && incoming.kind !== 'dwo';
  if (target.force || (target.isNamed && !isPrecious)) return goes;
  const what = isStores && isSameKind ? "another build's file in a store" : DESCRIPTIONS[occupant.kind];
  const reason = `is ${what}, and would be replaced by ${DESCRIPTIONS[incoming.kind]}; remove it or choose another name`;
  throw new DbgtoolError('refused', target.path, reason);
}

const DESCRIPTIONS: Readonly<Record<Occupant['kind'], string>> = {
  'debug file': 'a debug file',
  'alt file': 'a dwz alt file',
  dwo: 'a .dwo file',
  package: 'a package',
  'debug archive': 'the debug file of an archive',
  archive: 'an archive',
  program: 'a binary',
  data: 'a file of another kind',
};

async function compare(occupant: Occupant, incoming: Incoming): Promise<Standing> {
  const other: Standing = { is: 'other', why: `it is ${DESCRIPTIONS[occupant.kind]}` };
  if (incoming.kind === 'debug file' && 'file' in occupant && occupant.kind !== 'dwo') {
    return standingOf(occupant.file, incoming);
  }
  if (incoming.kind === 'package' && occupant.kind === 'package') {
    const lost = [...occupant.units].filter((id) => !incoming.units.has(id) && (incoming.wanted?.has(id) ?? true));
    const gained = [...incoming.units].filter((id) => !occupant.units.has(id));
    if (lost.length === 0) return { is: gained.length > 0 ? 'lesser' : 'equal' };
    return gained.length === 0 && incoming.wanted ? { is: 'fuller' } : other;
  }
  if (incoming.kind === 'program' && incoming.file && occupant.kind === 'program') {
    const why = await buildMismatch(incoming.file, occupant.file);
    return why === undefined ? { is: 'equal' } : { is: 'other', why: `it is another program: ${why}` };
  }
  const bytes = incoming.kind === 'data' && incoming.bytes;
  return bytes && haveSameBytes(range(bytes), range(occupant.source)) ? { is: 'equal' } : other;
}
