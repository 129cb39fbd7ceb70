/** Why a frame of a log has no address in a build. */
export interface Misfit {
  /** A clause about the build's file, such as "it has no function parse". */
  readonly reason: string;
  /** This is set if the frame proves that the log comes from another build. */
  readonly isOtherBuild?: boolean;
}

export function otherBuild(reason: string): Misfit {
  return { reason, isOtherBuild: true };
}
