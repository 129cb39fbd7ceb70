import { CMAKE_DIR } from '../../api/verbs/cmake-dir';
import { command } from '../command';

export const cmakeDirCommand = command(CMAKE_DIR, {
  run: async () => (await import('../../ops/shipped-files')).cmakeDir(),
  report: ({ path }, ui) => ui.path(path),
});
