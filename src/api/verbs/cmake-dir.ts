import { verb } from '../verb';

export const CMAKE_DIR = verb({
  name: 'cmake-dir',
  operands: [],
  summary: 'print the directory of the CMake module',
  details:
    'After find_package(dbgtool), dbgtool_split(TARGET...) makes the install of those targets stripped, and adds the component debuginfo for their debug files.',
  options: {},
  examples: [['cmake-dir | xargs -I DIR cmake -B build -Ddbgtool_DIR=DIR', 'let find_package(dbgtool) find it']],
});
