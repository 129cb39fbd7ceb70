/** The entry point of a worker thread. Both the executables and the library start it. */
import { required } from '../base/errors';
import { type AnyTask, serve } from '../run/threads/serve';

/** The tasks that a worker can run, by `Task.name`. Each is loaded on demand. */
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
