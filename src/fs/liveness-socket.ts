/**
 * A process in one container cannot look up a pid in another, so it cannot tell a killed run from a slow one. A run in
 * a container therefore listens on a Unix socket beside its temporary files. The kernel accepts connections to it for
 * as long as the process exists, even while that is stopped, and refuses them from the moment it dies. No data is sent.
 *
 * A socket also refuses whoever reaches it from another machine, or through a second mount of a network file system. So
 * its name holds a hash of the boot id and the device, and only a process that computes the same hash asks it.
 */
import { chmodSync, closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs';
import { systemCode } from '../base/errors';
import { shortHash } from './owner';
import { native } from './paths';

const SOCKET_NAME = /_socket(\w+)_\d+\.tmp$/;
const BACKLOG = 16;
/** Node has no name for this flag of open(2). */
const O_PATH = 0o10000000;

let bootId: string | undefined;
let serial = 0;

/** The handle that `node:net` wraps. Its methods return 0 or an error number. */
interface Pipe {
  onconnection: (status: number, connection?: Pipe) => void;
  bind(address: string): number;
  listen(backlog: number): number;
  unref(): void;
  close(): void;
}

type PipeBinding = { Pipe: new (type: number) => Pipe; constants: { SERVER: number } };

/** Listening through `node:net` loads streams and `node:cluster`, which would add a tenth to a short run. */
function newPipe(): Pipe {
  const binding = (process as unknown as { binding(name: string): PipeBinding }).binding('pipe_wrap');
  return new binding.Pipe(binding.constants.SERVER);
}

/** An open directory. A socket's address may have only 107 bytes, so it is spelled by way of the descriptor. */
class SocketDirectory {
  readonly kernelTag: string;
  private readonly fd: number;

  constructor(path: string) {
    bootId ??= readFileSync('/proc/sys/kernel/random/boot_id', 'latin1');
    this.fd = openSync(native(path), constants.O_RDONLY | constants.O_DIRECTORY);
    this.kernelTag = shortHash(`${bootId}:${fstatSync(this.fd).dev}`);
  }

  static tryOpen(path: string): SocketDirectory | undefined {
    try {
      return new SocketDirectory(path);
    } catch {
      return undefined;
    }
  }

  addressOf(name: string): string {
    return `/proc/self/fd/${this.fd}/${name}`;
  }

  close(): void {
    closeSync(this.fd);
  }
}

export function isSocketName(name: string): boolean {
  return SOCKET_NAME.test(name);
}

/**
 * Listens in `path` under a name that starts with `prefix`, and returns the function that removes the socket. A failure
 * is not reported, since some file systems have no sockets, and leftovers there are still removed by their age.
 */
export function listenIn(path: string, prefix: string): () => void {
  const directory = SocketDirectory.tryOpen(path);
  if (!directory) return () => undefined;
  let pipe: Pipe | undefined;
  try {
    const address = directory.addressOf(`${prefix}socket${directory.kernelTag}_${serial++}.tmp`);
    pipe = newPipe();
    pipe.onconnection = (_, connection) => connection?.close();
    pipe.unref();
    // A socket that is bound and does not listen would say that this process has died.
    if (pipe.bind(address) !== 0 || pipe.listen(BACKLOG) !== 0) pipe.close();
    else letAnyoneConnect(address);
  } catch {
    // This run goes without a socket, or with one that only its own user can ask.
  }
  return () => {
    // Closing the pipe unlinks its address, so the directory has to be open until then.
    pipe?.close();
    directory.close();
  };
}

/**
 * The next run may be another user's, and connecting takes write permission. The mode is set through a descriptor,
 * since in a shared directory the name could by now be a link to some other file.
 */
function letAnyoneConnect(address: string): void {
  const fd = openSync(address, O_PATH | constants.O_NOFOLLOW);
  try {
    const stats = fstatSync(fd);
    if (stats.isSocket() && stats.nlink === 1) chmodSync(`/proc/self/fd/${fd}`, 0o666);
  } finally {
    closeSync(fd);
  }
}

/** Asks the socket `name` in `path` whether its owner lives. */
export async function askSocket(path: string, name: string): Promise<'alive' | 'dead' | 'unknown'> {
  const directory = SocketDirectory.tryOpen(path);
  if (!directory) return 'unknown';
  try {
    if (SOCKET_NAME.exec(name)?.[1] !== directory.kernelTag) return 'unknown';
    const { connect } = await import('node:net');
    await new Promise<void>((resolve, reject) => {
      const connection = connect(directory.addressOf(name), () => {
        connection.destroy();
        resolve();
      });
      connection.on('error', reject);
    });
    return 'alive';
  } catch (error) {
    const code = systemCode(error);
    // EAGAIN means that a stopped owner has many connections waiting.
    return code === 'ECONNREFUSED' ? 'dead' : code === 'EAGAIN' ? 'alive' : 'unknown';
  } finally {
    directory.close();
  }
}
