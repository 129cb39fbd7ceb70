/**
 * Looks up the frames of one log in order, and decides which build answers each.
 *
 * A build-id in the log settles that. Without one, a file is found by its name and trusted until a frame contradicts
 * it. From then on it names no more frames of this log. Every frame that gets no name is explained by a warning, though
 * frames with the same cause share one.
 */
import { basename } from 'node:path';
import { multiline } from '../../base/multiline';
import { hex } from '../../base/quantities';
import { readBuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import {
  checkFunctionName,
  codeAddressOf,
  type FrameAddress,
  namesTrampoline,
} from '../../symbolize/logs/code-address';
import { type LoggedFrame, type LoggedModule, remember } from '../../symbolize/logs/frame';
import { type Misfit, otherBuild } from '../../symbolize/logs/misfit';
import { type CodeFrame, mangledNameOf, type Symbolizer } from '../../symbolize/symbolizer';
import type { GivenModules } from './given-modules';
import type { Symbolizers } from './symbolizers';

export interface FoundFrame extends FrameAddress {
  readonly frames: readonly CodeFrame[];
}

export class FrameLookup {
  private followsSignal = false;
  /** The builds that a frame has contradicted, by `keyOf`. */
  private readonly otherBuilds = new Set<string | Symbolizer>();
  /** The last build-id that the log gave for each file name. */
  private readonly loggedIds = new Map<string, string>();
  private readonly warned = new Map<string, true>();

  constructor(
    private readonly log: string,
    private readonly symbolizers: Symbolizers,
    private readonly given: GivenModules,
    private readonly warn: (file: string, warning: string) => void,
  ) {}

  async next(frame: LoggedFrame, line: number): Promise<FoundFrame | undefined> {
    const { module } = frame;
    if (!module) this.warnOnce(this.log, 'no module', `the frame on line ${line} lies in no file, so it has no name`);
    const found = module && (await this.lookUp(frame, module, `line ${line} of ${this.log}`));
    this.followsSignal = found?.isTrampoline ?? namesTrampoline(frame);
    return found;
  }

  private async lookUp(frame: LoggedFrame, module: LoggedModule, where: string): Promise<FoundFrame | undefined> {
    const { paths, buildId } = module;
    if (buildId) remember(this.loggedIds, fileNameOf(module), buildId);
    const given = this.given.buildOf(frame);
    const isGiven = given !== undefined && (!buildId || readBuildId(given.file) === buildId);
    const builds = isGiven ? [given] : await this.symbolizers.ofModule(module);

    const fits = new Map<Symbolizer, FoundFrame>();
    for (const build of builds.filter((each) => buildId || !this.otherBuilds.has(keyOf(each)))) {
      const result = await this.tryBuild(frame, module, build);
      if ('reason' in result) this.reject(build, buildId ? { reason: result.reason } : result, where);
      else fits.set(build, result);
    }
    const [first, second] = fits;
    if (second) {
      const headline = 'the log has no build-id to choose among these builds; name the right one with --module';
      return this.warnOnce(paths[0] ?? '', 'several', multiline(headline, [...fits.keys()].map(nameOf)));
    }
    if (!first) return undefined;

    const [build, found] = first;
    const hasName = found.frames.some((each) => mangledNameOf(each));
    // A build without DWARF got a warning when it was opened, and that explains its unnamed frames.
    if (!hasName && hasDebugInfo(build.file))
      this.warnOnce(nameOf(build), 'no symbol', `no symbol or DWARF covers ${hex(found.address)} (${where})`);
    if (hasName && !buildId && !isGiven)
      this.warnOnce(nameOf(build), 'path', 'the log has no build-id for it, so this may not be the build that crashed');
    return found;
  }

  private async tryBuild(frame: LoggedFrame, module: LoggedModule, build: Symbolizer): Promise<FoundFrame | Misfit> {
    const loggedId = this.loggedIds.get(fileNameOf(module));
    if (loggedId !== undefined && loggedId !== readBuildId(build.file))
      return otherBuild(`an earlier frame gave it the build-id ${loggedId}`);
    const place = codeAddressOf(frame, build, this.followsSignal);
    if ('reason' in place) return place;
    const frames = await build.framesAt(place.address, place.section);
    return (module.buildId ? undefined : checkFunctionName(frame, build, place, frames)) ?? { ...place, frames };
  }

  private reject(build: Symbolizer, { reason, isOtherBuild }: Misfit, where: string): void {
    const name = nameOf(build);
    if (!isOtherBuild) return this.warnOnce(name, reason, `${reason} (${where})`);
    this.otherBuilds.add(keyOf(build));
    const earlier = this.warned.has(`${name}\0path`) ? ', and those that it has named may be wrong' : '';
    this.warn(name, `${reason} (${where}), so it may be another build; it names no more frames${earlier}`);
  }

  private warnOnce(file: string, cause: string, warning: string): undefined {
    const key = `${file}\0${cause}`;
    if (!this.warned.has(key)) this.warn(file, warning);
    remember(this.warned, key, true);
    return undefined;
  }
}

/** Copies of a file share their build-id, so a frame that contradicts one rules out all. */
function keyOf(build: Symbolizer): string | Symbolizer {
  return readBuildId(build.file) || build;
}

function nameOf({ binary, file }: Symbolizer): string {
  return (binary ?? file).source.name;
}

function fileNameOf({ paths }: LoggedModule): string {
  return basename(paths.at(-1) ?? '');
}
