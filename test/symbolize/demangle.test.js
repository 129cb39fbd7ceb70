import { demangle } from '../../src/symbolize/demangle';

test.each([
  ['_ZN8geometry3Box4areaEv', 'geometry::Box::area()'],
  ['_Z1fi@@LIB_1', 'f(int)@@LIB_1'],
  ['_ZN4core3fmt5write17h05af221e174051e9E', 'core::fmt::write'],
  ['_ZN4core3ptr13drop$LT$T$GT$17h05af221e174051e9E.llvm.123', 'core::ptr::drop<T>'],
  ['_Z7größeIiEvT_', 'void größe<int>(int)'],
  ['_RNvCs1234_4main5parse', 'main::parse'],
  ['f', 'f'],
  ['_Zebra', '_Zebra'],
])('%s is demangled as %s', (name, plain) => expect(demangle(name)).toBe(plain));
