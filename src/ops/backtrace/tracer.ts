/** Unwinds one thread after another, and names their frames. */
import { checkAborted } from '../../base/errors';
import { hex } from '../../base/quantities';
import type { DumpedThread } from '../../coredump/threads';
import { CannotUnwind, type StackFrame } from '../../unwind/types';
import { toSourceFrames } from '../symbolize/source-frames';
import { KeptFrames } from './kept-frames';
import type { CoreProcess } from './process';
import type { BacktraceFrame, BacktraceOptions, BacktraceThread } from './types';

/** A signal trampoline often has no symbol, and then gets the name that gdb shows for it. */
const SIGNAL_RETURN = '<signal handler called>';
const FRAMES_BETWEEN_PAUSES = 50_000;

export class Tracer {
  /** Equal frames share one object, so a deep recursion or a pool of threads takes little memory. */
  private readonly named = new Map<string, readonly BacktraceFrame[]>();

  constructor(
    private readonly process: CoreProcess,
    private readonly options: BacktraceOptions,
  ) {}

  async trace(thread: DumpedThread, crashed: boolean): Promise<BacktraceThread> {
    const kept = new KeptFrames<StackFrame>();
    let endedEarly: string | null = null;
    try {
      for await (const frame of this.process.framesOf(thread))
        if (kept.add(frame) % FRAMES_BETWEEN_PAUSES === 1) await this.checkSignal();
    } catch (error) {
      if (!(error instanceof CannotUnwind)) throw error;
      endedEarly = error.message;
    }
    const { inner, outer, omitted } = kept.finish();
    const [first, last] = [await this.name(inner), await this.name(outer)];
    const gap = omitted > 0 ? { before: first.length, count: omitted } : null;
    return { id: thread.id, crashed, frames: first.concat(last), omitted: gap, endedEarly };
  }

  /** Unwinding never waits for anything, so a signal would not get through without this pause. */
  private async checkSignal(): Promise<void> {
    await new Promise(setImmediate);
    checkAborted(this.options.signal, this.options.file);
  }

  private async name(stack: readonly StackFrame[]): Promise<BacktraceFrame[]> {
    const frames: BacktraceFrame[] = [];
    for (const frame of stack) {
      const key = `${frame.pc} ${frame.instruction} ${frame.foundBy}`;
      const named = this.named.get(key) ?? (await this.describe(frame));
      this.named.set(key, named);
      frames.push(...named);
    }
    return frames;
  }

  private async describe({ pc, instruction, isSignalReturn, foundBy }: StackFrame): Promise<BacktraceFrame[]> {
    const module = await this.process.moduleAt(instruction);
    const calls = toSourceFrames(await module?.framesAt(instruction), this.options);
    const address = module?.linkedAddress(pc);
    return calls.map((call, index) => ({
      pc: hex(pc),
      module: module?.mapped.path ?? null,
      buildId: module?.mapped.image?.buildId || null,
      address: address === undefined ? null : hex(address),
      ...call,
      function: call.function ?? (isSignalReturn ? SIGNAL_RETURN : null),
      inlined: index < calls.length - 1,
      foundBy,
    }));
  }
}
