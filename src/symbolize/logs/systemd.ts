/**
 * Parses what systemd-coredump writes to the journal, and `coredumpctl info` shows:
 *
 *     Process 1234 (app) of user 0 dumped core.
 *     Module app with build-id 3f2a9c0d             up to version 251
 *     Module app from deb app, build-id=3f2a9c0d    from version 252
 *     #1  0x000055d0c2a1b1c9 n/a (app + 0x11c9)
 *
 * The offset counts from the module's first page. All frames but a thread's first are return addresses.
 */
import { basename } from 'node:path';
import { detached, type LogFormat, type LoggedModule, parseHex, remember } from './frame';

const FRAME = /#(\d{1,6}) {1,2}0x([0-9a-f]{16}) ([^ ]+) \(/;
const OFFSET = /^ \+ 0x([0-9a-f]{1,16})\)/;
const MODULE =
  /(?:Module|Found module) (.{1,1024}?)(?:(?: with build-id:? |(?: from [^,]{1,256})?, build-id=)([0-9a-f]+)| without build-id)/;
const EXECUTABLE = /^ *Executable: (\/.*)/;
const UNKNOWN = 'n/a';

export function systemdFormat(): LogFormat {
  /** The modules of the current dump, by base name. */
  const modules = new Map<string, LoggedModule>();
  /** `coredumpctl info` names the program before the message starts. */
  let announced: string | undefined;
  let executable: string | undefined;

  const readHeading = (line: string): void => {
    // One journal can hold the dumps of several builds.
    if (line.includes(' dumped core.')) {
      modules.clear();
      [executable, announced] = [announced, undefined];
    }
    const path = EXECUTABLE.exec(line)?.[1];
    if (path) announced = detached(path);
    const [, name, id] = (line.includes(' build-id') && MODULE.exec(line.slice(0, 2048))) || [];
    if (name) remember(modules, detached(basename(name)), { paths: [detached(name)], buildId: id && detached(id) });
  };

  const moduleNamed = (name: string): LoggedModule => {
    const listed = modules.get(basename(name));
    const paths = [executable ?? announced ?? '', ...(listed?.paths ?? []), name];
    return { paths: [...new Set(paths.filter((path) => basename(path) === basename(name)))], buildId: listed?.buildId };
  };

  return (line) => {
    const match = FRAME.exec(line);
    const offsetAt = match ? line.lastIndexOf(' + 0x') : -1;
    const offset = offsetAt > 0 && OFFSET.exec(line.slice(offsetAt))?.[1];
    if (!match || !offset) return void readHeading(line);
    const [head, number, pc = '', symbol = UNKNOWN] = match;
    const name = line.slice(match.index + head.length, offsetAt);
    return [
      {
        module: name === UNKNOWN ? undefined : moduleNamed(name),
        base: 'mapping',
        offset: parseHex(offset),
        isReturnAddress: Number(number) > 0,
        pc: parseHex(pc),
        symbol: symbol === UNKNOWN ? undefined : symbol.split('@', 1)[0],
      },
    ];
  };
}
