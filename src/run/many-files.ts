/** Lets an executable tune its process for a long batch, as a library may not. */

const MANY_FILES = 50;

let pending: (() => Promise<void>) | undefined;

/** `action` runs at most once. */
export function beforeManyFiles(action: () => Promise<void>): void {
  pending = action;
}

export async function prepareFor(fileCount: number): Promise<void> {
  if (fileCount < MANY_FILES) return;
  const action = pending;
  pending = undefined;
  await action?.();
}
