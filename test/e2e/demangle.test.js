import { compareNames, mangledNamesIn } from '../../scripts/lib/agreement/names.mjs';
import { demangle } from '../../src/symbolize/demangle';
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

testWith('g++', 'clang-22', 'c++filt', 'llvm-cxxfilt-22').each(['g++', 'clang-22'])(
  'every name that %s gives to C++20 code is demangled as c++filt or llvm-cxxfilt does it',
  (compiler) => {
    const box = new Sandbox();
    box.sh(`${compiler} -std=c++20 -g -w -c '${TOP}/testdata/mangling/constructs.cc'`);
    const names = mangledNamesIn(box.path('constructs.o'));
    expect(names.length).toBeGreaterThan(100);
    expect(compareNames(names, demangle)).toEqual({ differing: [], unread: [] });
  },
);
