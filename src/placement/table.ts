/** May a path be written? This is the table in docs/splitting.md, and no other code decides it. */
import { dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { buildMismatch, conflict } from '../debugfile/matching';
import { type DebugSource, type Standing, standingOf } from '../debugfile/same-content';
import type { BuildId } from '../elf/build-id';
import { hasUnits, isDebugSection, plainName } from '../elf/debug-sections';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { followLinks, isSameFile } from '../fs/paths';
import { haveSameBytes, range } from '../io/extent';
import type { Source } from '../io/source';
import { isNamedLikeDebugFile } from '../containers/classify';
import { isInStore } from '../store/layout';
import { identify, type Occupant } from './occupant';
import { debugDirectoryLinkingTo } from './sight';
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
  /** The debug directory that it lies in, if one is known. */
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
  /** Write this in the place of the new content. */
  readonly copyOf?: Source;
}

/** A target, with what was found there. */
interface Scene {
  readonly target: Target;
  readonly incoming: Incoming;
  readonly occupant: Occupant;
  readonly standing: Standing;
  /** The occupant's own path. */
  readonly path: string;
  /** Whether the occupant, or a link on the way to it, is an entry of a store. */
  readonly belongsToStore: boolean;
}

export async function judge(transaction: Transaction, target: Target, incoming: Incoming): Promise<Verdict> {
  const route = transaction.follow(target.path);
  const path = route.at(-1) ?? target.path;
  const belongsToStore = route.some(isInStore);
  const occupant = await identify(transaction.pool, path);
  if (!occupant) return { path: belongsToStore ? target.path : path, action: 'write' };
  const scene = { target, incoming, occupant, standing: await compare(occupant, incoming), path, belongsToStore };
  return target.entry ? judgeEntry(scene, target.entry) : judgeName(scene);
}

/** The occupant stays. */
function keep({ path, occupant, standing }: Scene): Verdict {
  return { path, occupant, action: standing.is === 'fuller' ? 'keep-fuller' : 'keep' };
}

function replace({ path, occupant, standing }: Scene): Verdict {
  return { path, occupant, action: 'write', isEqual: standing.is === 'equal' };
}

/** The symlink at the target goes, and what it leads to stays. */
function replaceLink({ target }: Scene): Verdict {
  return { path: target.path, action: 'write' };
}

/** An entry holds one build for good. It is only ever replaced by more of the same. */
async function judgeEntry(scene: Scene, { id, mustOwn }: NonNullable<Target['entry']>): Promise<Verdict> {
  const { target, incoming, occupant, standing, path } = scene;
  const isLink = path !== target.path;
  const isMisfiled = 'file' in occupant && (await readIdentity(occupant.file)) !== id.hex;
  if (isLink && isMisfiled) return replaceLink(scene);
  if (standing.is === 'other') {
    // A new package has taken from the old one each unit that this build refers to.
    if (occupant.kind === 'package' && incoming.kind === 'package') return isLink ? replaceLink(scene) : replace(scene);
    const why = isMisfiled ? 'only by its name (see `store check`)' : standing.why;
    throw conflict(('file' in incoming && incoming.file?.source.name) || path, id, path, why);
  }
  // The copy is made of the file that is linked to, unless the new one has more.
  if (mustOwn && !isInStore(path))
    return { ...replaceLink(scene), copyOf: standing.is === 'lesser' ? undefined : occupant.source };
  return standing.is === 'lesser' ? replace(scene) : keep(scene);
}

async function judgeName(scene: Scene): Promise<Verdict> {
  const { target, incoming, occupant, standing, path, belongsToStore } = scene;
  const isForcedEdit = target.force && 'edited' in incoming;
  if (standing.is === 'fuller' && !isForcedEdit) return keep(scene);
  if (standing.is === 'equal' && incoming.kind === 'data') return keep(scene);
  if (path !== target.path && (await isSomebodyElses(scene))) return replaceLink(scene);
  if (standing.is !== 'other') return replace(scene);

  // `cp app app.debug` is a way to make a debug file too.
  const isCopy = occupant.kind === 'program' && isNamedLikeDebugFile(path) && hasUnits(occupant.file);
  if (isCopy && incoming.kind === 'debug file' && target.replacesPrograms)
    return { path, occupant: { ...occupant, kind: 'debug file' }, action: 'evict' };
  const isRebuild = occupant.kind === incoming.kind && isDebugInfo(incoming.kind) && !belongsToStore;
  if (isRebuild) return { ...replace(scene), action: 'evict' };

  if (target.force || (target.isNamed && !isCopy && !isPrecious(scene))) return replace(scene);
  const what =
    belongsToStore && occupant.kind === incoming.kind ? "another build's file in a store" : DESCRIPTIONS[occupant.kind];
  const reason = `is ${what}, and would be replaced by ${DESCRIPTIONS[incoming.kind]}; remove it or choose another name`;
  throw new DbgtoolError('refused', target.path, reason);
}

/** A link is not written through into a store, into another debug directory, or to the package that it is a spare name of. */
async function isSomebodyElses({ target, occupant, standing, path, belongsToStore }: Scene): Promise<boolean> {
  if (belongsToStore) return true;
  if (occupant.kind === 'package') return standing.is === 'other' && dirname(path) === dirname(target.path);
  const debugDir = await debugDirectoryLinkingTo(occupant);
  return debugDir !== undefined && !(target.debugDir !== undefined && isSameFile(debugDir, target.debugDir));
}

/** A `.dwo` file is not counted, since a compiler replaces those all the time. */
function isDebugInfo(kind: Occupant['kind']): boolean {
  return kind === 'debug file' || kind === 'alt file' || kind === 'package' || kind === 'debug archive';
}

/** What a slip in `-o` must not cost: debug info to anything else, and a binary or a `.dwo` file to debug info. */
function isPrecious({ target, incoming, occupant }: Scene): boolean {
  if (isDebugInfo(occupant.kind)) return true;
  return occupant.kind !== 'data' && isDebugInfo(incoming.kind) && !target.replacesPrograms;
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
  if (incoming.kind === 'debug file' && 'file' in occupant && occupant.kind !== 'dwo')
    return standingOf(occupant.file, incoming);
  if (incoming.kind === 'package' && occupant.kind === 'package') {
    const lost = [...lostUnits(occupant, incoming)];
    const isGain = [...incoming.units].some((id) => !occupant.units.has(id));
    if (lost.length === 0) return { is: isGain ? 'lesser' : 'equal' };
    return !isGain && lost.some((id) => incoming.wanted?.has(id)) ? { is: 'fuller' } : other;
  }
  if (incoming.kind === 'program' && incoming.file && occupant.kind === 'program') {
    const why = await buildMismatch(incoming.file, occupant.file);
    return why === undefined ? { is: 'equal' } : { is: 'other', why: `it is another program: ${why}` };
  }
  const bytes = incoming.kind === 'data' && incoming.bytes;
  return bytes && haveSameBytes(range(bytes), range(occupant.source)) ? { is: 'equal' } : other;
}

export function lostUnits(old: { units: ReadonlySet<bigint> }, incoming: { units: ReadonlySet<bigint> }): Set<bigint> {
  return new Set([...old.units].filter((id) => !incoming.units.has(id)));
}

/** For an edit in place. A debug file may be the only copy, and a store's is never to lose anything. */
export function refuseToEmpty(path: string, before: ElfFile, after: ElfFile): void {
  if (!before.isDebugOnly || after === before) return;
  const namesIn = ({ sections }: ElfFile): string[] =>
    sections.filter(isDebugSection).map(({ name }) => plainName(name));
  const kept = new Set(namesIn(after));
  const belongsToStore = isInStore(followLinks(path));
  const lost = namesIn(before).find(
    (name) => !kept.has(name) && (belongsToStore || /^\.debug_info(\.dwo)?$/.test(name)),
  );
  if (lost !== undefined)
    throw new DbgtoolError('refused', path, `is a debug file, and would lose ${lost}; use --force if that is meant`);
}
