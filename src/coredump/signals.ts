/** Names the signal that ended a process (signal(7)), and reads its `siginfo_t` (sigaction(2)). */
import { EM } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';

export interface Signal {
  readonly name: string;
  /** The address that the processor complained about. A signal that a process sent has none. */
  readonly faultAddress: bigint | undefined;
}

const USUAL_NAMES =
  'HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP TSTP TTIN TTOU URG ' +
  'XCPU XFSZ VTALRM PROF WINCH IO PWR SYS';
/** These machines follow the Unix that they first ran. Their later numbers differ again, and get no name here. */
const OLDER_NAMES = 'HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM';
const OLDER_MACHINES: readonly number[] = [EM.MIPS, EM.SPARC, EM.SPARC32PLUS, EM.SPARCV9];

const FAULTS = ['SIGILL', 'SIGTRAP', 'SIGBUS', 'SIGFPE', 'SIGSEGV'];
/** A code from here on means that the kernel gives no address, as for a general protection fault on x86. */
const SI_KERNEL = 0x80;

export function describeSignal({ header, format }: ElfHeaders, number: number, siginfo: Buffer | undefined): Signal {
  const known = (OLDER_MACHINES.includes(header.machine) ? OLDER_NAMES : USUAL_NAMES).split(' ')[number - 1];
  const name = `SIG${known ?? number}`;
  const [codeAt, addressAt] = [header.machine === EM.MIPS ? 4 : 8, format.is64 ? 16 : 12];
  const isOfSignal = siginfo && siginfo.length >= addressAt + format.wordSize && format.u32(siginfo, 0) === number;
  const code = isOfSignal ? format.u32(siginfo, codeAt) : 0;
  const hasAddress = isOfSignal && FAULTS.includes(name) && code > 0 && code < SI_KERNEL;
  return { name, faultAddress: hasAddress ? format.bigint(siginfo, addressAt, format.wordSize) : undefined };
}
