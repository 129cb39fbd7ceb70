/** Finds the frames at an address in all the DWARF of a build. A unit is read when an address first falls inside it. */
import { DbgtoolError } from '../base/errors';
import type { Address } from '../dwarf/addresses';
import { Dwarf } from '../dwarf/dwarf';
import { RANGE_SECTIONS } from '../dwarf/ranges';
import type { SectionLoader } from '../dwarf/sections';
import { type Skeleton, type Unit, UNIT_SECTIONS } from '../dwarf/unit';
import type { SplitUnit } from '../dwp/inputs';
import { openSplitUnit } from '../dwp/open-unit';
import { EM } from '../elf/constants';
import { type ElfFile, isRelocatable } from '../elf/model';
import { type OnDamage, tolerate } from './damage';
import type { LiveCode } from './live-code';
import { type DwarfFrame, UnitFrames } from './unit-frames';
import { UnitMap } from './unit-map';

export interface DwarfFiles {
  readonly debug: ElfFile;
  readonly alt?: ElfFile;
  /** Finds a skeleton's split unit in a DWP file or a `.dwo` file. It reports a missing unit itself. */
  readonly splitUnit?: (skeleton: Skeleton) => Promise<SplitUnit | undefined>;
}

const SECTIONS = [...UNIT_SECTIONS, ...RANGE_SECTIONS, '.debug_aranges', '.debug_line'];

/**
 * Linkers for these machines shorten code, so an object file does not yet fix the distance between two instructions.
 */
const RELAXING_MACHINES: readonly number[] = [EM.RISCV, EM.LOONGARCH];

export class DwarfFrames {
  private readonly units: UnitMap;
  /** The units that have been read. A damaged unit maps to undefined. */
  private readonly opened = new Map<Unit, UnitFrames | undefined>();
  private readonly reported = new Set<Unit>();

  private constructor(
    private readonly dwarf: Dwarf,
    private readonly files: DwarfFiles,
    private readonly code: LiveCode,
    private readonly loader: SectionLoader,
    private readonly onDamage: OnDamage,
  ) {
    this.units = new UnitMap(dwarf, code.isLive, onDamage);
  }

  static async open(
    files: DwarfFiles,
    code: LiveCode,
    loader: SectionLoader,
    onDamage: OnDamage,
  ): Promise<DwarfFrames> {
    const { debug, alt } = files;
    if (isRelocatable(debug) && RELAXING_MACHINES.includes(debug.header.machine))
      throw new DbgtoolError(
        'unsupported',
        debug.source.name,
        'on this architecture, lines are known only after linking',
      );
    const shared = alt && (await loader.load(alt, UNIT_SECTIONS).catch((error: unknown) => tolerate(error, onDamage)));
    const sections = await loader.load(debug, SECTIONS, shared);
    const dwarf = new Dwarf(sections, { onDamage: (error) => tolerate(error, onDamage) });
    return new DwarfFrames(dwarf, files, code, loader, onDamage);
  }

  /** Returns the frames at an address, innermost first. */
  async at(address: Address): Promise<DwarfFrame[]> {
    for (const unit of this.units.at(address)) {
      try {
        if (!this.opened.has(unit)) this.opened.set(unit, await this.openUnit(unit));
        const frames = this.opened.get(unit)?.at(address);
        // After a damaged unit the search stops, since the next unit for this address describes another copy of the
        // code.
        if (!frames || frames.length > 0) return frames ?? [];
      } catch (error) {
        this.opened.set(unit, undefined);
        return tolerate(error, this.reportOnce(unit)) ?? [];
      }
    }
    return [];
  }

  private async openUnit(unit: Unit): Promise<UnitFrames> {
    const skeleton = unit.describeSkeleton();
    const split = skeleton && (await this.files.splitUnit?.(skeleton));
    // Without its split unit a skeleton still has the line table. With clang's -fsplit-dwarf-inlining it has inlined
    // calls too.
    const entries = split ? await openSplitUnit(this.loader, split, unit) : { dwarf: this.dwarf, unit };
    return new UnitFrames(unit, entries, this.code, this.reportOnce(unit));
  }

  /** Returns a handler that reports only the first damage in a unit. */
  private reportOnce(unit: Unit): OnDamage {
    return (error) => {
      if (!this.reported.has(unit)) this.onDamage(error);
      this.reported.add(unit);
    };
  }
}
