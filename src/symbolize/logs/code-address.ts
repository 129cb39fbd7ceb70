/**
 * Works out the linked address of the instruction that a frame in a log refers to. Most logs have no build-ids, so this
 * also checks whatever else a frame says against the build: its function's name, position and size.
 */
import { hex } from '../../base/quantities';
import { demangle } from '../demangle';
import { functionsCalled, isDemangled, qualifiedNameOf } from '../demangled-names';
import { withoutModeBit } from '../function-symbols';
import type { CodeAddress, CodeFrame, NamedFunction, Symbolizer } from '../symbolizer';
import type { LoggedFrame, LoggedFunction } from './frame';
import { isTrampoline, isTrampolineName, mayFollowCall } from './instructions';
import { type Misfit, otherBuild } from './misfit';
import { addressInMapping, firstPageOf, loadedSegments, PAGE_SIZE } from './segments';

export interface FrameAddress extends CodeAddress {
  /** The frame is where a signal handler returns to, so the next one is the instruction that was interrupted. */
  readonly isTrampoline: boolean;
}

/** Android's unwinder moves an address back by up to one instruction. */
const MAX_ADJUSTMENT = 4n;

export function namesTrampoline({ base, symbol }: LoggedFrame): boolean {
  return isTrampolineName(typeof base === 'object' ? base.symbol : symbol);
}

export function codeAddressOf(frame: LoggedFrame, build: Symbolizer, followsSignal: boolean): FrameAddress | Misfit {
  const place = linkedAddress(frame, build);
  if ('reason' in place) return place;
  const { address: logged, section } = place;
  // A signal interrupts an instruction, and the kernel makes up the handler's return. Neither follows a call.
  const trampoline = namesTrampoline(frame) || (frame.isReturnAddress && isTrampoline(build, logged));
  const followsCall =
    frame.isReturnAddress &&
    !(followsSignal || trampoline || logged === 0n) &&
    (!frame.mayBeExact || mayFollowCall(build.binary, logged));
  const address = followsCall ? withoutModeBit(build.file, logged) - 1n : logged;
  if (build.holdsCodeAt(address, section)) return { address, section, isTrampoline: trampoline };
  // A bad function pointer can send a program into its own data, but no call returns there.
  const isInData = loadedSegments(build.file).some(
    (segment) => segment.address <= address && address < segment.address + BigInt(segment.memorySize),
  );
  return { reason: `it has no code at ${hex(logged)}`, isOtherBuild: followsCall || !isInData };
}

/** Checks the function that the log names beside an address. `frames` are what the build has at that address. */
export function checkFunctionName(
  { symbol, symbolOffset }: LoggedFrame,
  build: Symbolizer,
  { address }: CodeAddress,
  frames: readonly CodeFrame[],
): Misfit | undefined {
  // Other text can stand where a name does, such as `<null>` or a source file.
  if (symbol === undefined || !(isDemangled(symbol) || /^[\w.$]+$/.test(symbol))) return undefined;
  const names = frames.flatMap((frame) =>
    [frame.name, frame.linkageName, frame.symbol?.name].flatMap((name) => name ?? []),
  );
  // A sanitizer logs `__interceptor_malloc` as `malloc`.
  const isNamed = names.some((name) =>
    isDemangled(symbol)
      ? qualifiedNameOf(demangle(name)) === qualifiedNameOf(symbol)
      : name.replace(/^_+interceptor_/, '') === symbol,
  );
  if (isNamed && symbolOffset === undefined) return undefined;
  const namesakes = functionsCalled(build, symbol);
  const fits = ({ address: start, size }: NamedFunction): boolean => {
    if (symbolOffset === undefined) return start <= address && address - start < (size ?? Infinity);
    const gap = start + symbolOffset - address;
    return -MAX_ADJUSTMENT <= gap && gap <= MAX_ADJUSTMENT;
  };
  if (namesakes.some(fits)) return undefined;
  // The function may have been stripped from a file without DWARF, and a demangled name may be spelled in another way.
  const isContradicted = isDemangled(symbol)
    ? namesakes.length > 0 && names.length > 0
    : namesakes.length > 0 || (!isNamed && frames.some(({ name }) => name !== undefined));
  return isContradicted ? otherBuild(`it has no ${symbol} at the logged address`) : undefined;
}

function linkedAddress(frame: LoggedFrame, build: Symbolizer): CodeAddress | Misfit {
  const { base, offset } = frame;
  if (typeof base === 'object') return addressInFunction(frame, base, build);
  if (base === 'linked') return { address: offset };
  if (base === 'mapping') return { address: firstPageOf(build.file) + offset };
  const address = addressInMapping(frame, build.binary ?? build.file);
  return typeof address === 'bigint' ? { address } : address;
}

function addressInFunction(
  { offset, pc }: LoggedFrame,
  logged: LoggedFunction,
  build: Symbolizer,
): CodeAddress | Misfit {
  const { symbol } = logged;
  const namesakes = functionsCalled(build, symbol);
  // Demanglers differ in their spelling, and the kernel names code that is in no file, such as BPF programs.
  if (namesakes.length === 0)
    return { reason: `it has no function ${symbol}`, isOtherBuild: !isDemangled(symbol) && logged.size === undefined };
  // Loading keeps an address's offset within its page. That tells the versions of a function apart, and exposes most
  // wrong builds.
  const fitting = namesakes
    .filter((each) => hasRoom(each, offset, logged.size))
    .map(({ address, section }) => ({ address: address + offset, section }))
    .filter(({ address }) => pc === undefined || withoutModeBit(build.file, pc - address) % PAGE_SIZE === 0n);
  const [first] = fitting;
  const place = `${symbol}+${hex(offset)}`;
  if (!first)
    return otherBuild(
      `it has no ${place}${logged.size === undefined ? ' at the logged address' : `/${hex(logged.size)}`}`,
    );
  const isUnique = fitting.every(({ address, section }) => address === first.address && section === first.section);
  return isUnique ? first : { reason: `several of its functions fit ${place}` };
}

/** The size that the kernel logs is the distance to the next symbol, so it includes any padding. */
function hasRoom({ size, distanceToNext }: NamedFunction, offset: bigint, loggedSize: number | undefined): boolean {
  if (size === undefined) return true;
  if (loggedSize === undefined) return offset <= size;
  const distance = distanceToNext();
  return offset <= loggedSize && Math.min(size, distance) <= loggedSize && loggedSize <= Math.max(size, distance);
}
