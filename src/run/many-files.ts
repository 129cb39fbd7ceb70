/** Lets an executable tune V8 before a long batch. The library must not do that to its caller's process. */

const MANY_FILES = 50;

let pending: (() => Promise<void>) | undefined;

/** Registers `action` to run before the first long batch. It runs at most once. */
export function beforeManyFiles(action: () => Promise<void>): void {
  pending = action;
}

export async function prepareFor(fileCount: number): Promise<void> {
  if (fileCount < MANY_FILES) return;
  const action = pending;
  pending = undefined;
  await action?.();
}
