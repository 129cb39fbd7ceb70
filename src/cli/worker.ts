/** The script of a worker thread, for the executables and the library alike. */
import { required } from '../base/errors';
import { type AnyTask, serve } from '../run/threads/serve';

/** By their names. */
const TASKS: Readonly<Record<string, () => Promise<AnyTask>>> = {
  compare: async () => (await import('../ops/compare')).COMPARE_TASK,
  compress: async () => (await import('../ops/compress')).COMPRESS_TASK,
  'gnu strip': async () => (await import('./gnu/strip')).GNU_STRIP_TASK,
  info: async () => (await import('../ops/info')).INFO_TASK,
  relink: async () => (await import('../ops/relink')).RELINK_TASK,
  split: async () => (await import('../ops/split')).SPLIT_TASK,
  'store check': async () => (await import('../ops/store/check')).STORE_CHECK_TASK,
  strip: async () => (await import('../ops/strip')).STRIP_TASK,
  verify: async () => (await import('../ops/verify')).VERIFY_TASK,
};

void serve((name) => required(TASKS[name], `task ${name}`)());
