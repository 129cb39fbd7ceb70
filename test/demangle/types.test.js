import { demangleCxx } from '../../src/demangle/cxx';

test.each([
  [
    'each integer type',
    '_Z1fbcahstijlmxynow',
    'f(bool, char, signed char, unsigned char, short, unsigned short, int, unsigned int, long, unsigned long, long long, unsigned long long, __int128, unsigned __int128, wchar_t)',
  ],
  [
    'each floating type',
    '_Z1ffdegDhDF16_DF32xCd',
    'f(float, double, long double, __float128, half, _Float16, _Float32x, double _Complex)',
  ],
  ['each other built-in type', '_Z1fDiDsDuDnz', 'f(char32_t, char16_t, char8_t, decltype(nullptr), ...)'],
  ['a qualified pointer', '_Z1fPrVKPKc', 'f(char const* const volatile restrict*)'],
  ['a pointer to a function', '_Z1fKPFviE', 'f(void (* const)(int))'],
  ['a function that returns a pointer to an array', '_Z1fPFPA3_iiE', 'f(int (*(*)(int)) [3])'],
  ['a template that returns a pointer to a function', '_Z1fIiEPFPT_iES0_', 'int* (*f<int>(int))(int)'],
  ['an array of pointers to functions', '_Z1fRA3_PFviE', 'f(void (* (&) [3])(int))'],
  ['an array of arrays', '_Z1fPA4_A2_i', 'f(int (*) [4][2])'],
  ['an array whose size is an expression', '_Z3fooILi2EEvRAplT_Li1E_i', 'void foo<2>(int (&) [(2)+(1)])'],
  ['an array that is const through a parameter', '_Z1fIA3_iEvRKT_', 'void f<int [3]>(int const (&) [3])'],
  ['a pointer to a member', '_Z1fM1AiPMS_FivE', 'f(int A::*, int (A::**)())'],
  ['a pointer to a qualified member function', '_Z1fM1AKDoFvvRE', 'f(void (A::*)() noexcept const &)'],
  ['a member function type after the same plain type', '_Z1fPFvvEM1SFvvES2_', 'f(void (*)(), void (S::*)(), void ())'],
  ['a computed noexcept', '_Z1fILb1EEvPDOT_EFvvE', 'void f<true>(void (*)() noexcept(true))'],
  ['a vector', '_Z1fDv4_f', 'f(float __vector(4))'],
  ['a vendor qualifier', '_Z1fPU3AS3i', 'f(int AS3*)'],
  ['a reference to a reference', '_Z1fIRiOcEvOT_OT0_RS4_', 'void f<int&, char&&>(int&, char&&, char&)'],
  ['a qualifier that the argument has too', '_Z1fIKiEvRKT_', 'void f<int const>(int const&)'],
  ['a template template parameter', '_Z1fI1LEvT_IiES1_IcE', 'void f<L>(L<int>, L<char>)'],
  ['a nested template', '_Z1fSt6vectorIiSaIiEE', 'f(std::vector<int, std::allocator<int> >)'],
  ['a dependent name', '_Z1fI1AEvNT_4typeE', 'void f<A>(A::type)'],
  ['an empty pack', '_ZN2db4noteIJEEEvPKcDpOT_', 'void db::note<>(char const*)'],
  ['an empty pack at the end of nested templates', '_Z1f1AI1BIiEJEE', 'f(A<B<int>>)'],
  [
    'an expansion inside an expansion',
    '_Z2f8IJicEEv1LIJDpS0_IJT_DpS1_EEEEDpRKS1_',
    'void f8<int, char>(L<L<int, int, char>, L<char, int, char> >, int const&, char const&)',
  ],
  [
    'a parameter that is repeated in another template',
    '_Z1fIZ1gIiEvT_E1SEvS1_',
    'void f<g<int>(int)::S>(g<int>(int)::S)',
  ],
  ['a reference that is repeated in another template', '_Z1fIZ1gIiEvRT_E1SEvS2_', 'void f<g<int>(int&)::S>(int&)'],
])('%s is printed as c++filt prints it', (_, name, plain) => expect(demangleCxx(name)).toBe(plain));

test.each([
  ['a _BitInt', '_Z1fDB7_DU9_', 'f(_BitInt(7), unsigned _BitInt(9))'],
  ['an elaborated type', '_Z1fI1AEvTsNT_1BE', 'void f<A>(struct A::B)'],
  ['a constrained auto', '_Z1fIiEDk1CT_', 'C auto f<int>(int)'],
  ['a built-in trait', '_Z1fIiEvu7__decayIT_E', 'void f<int>(__decay(int))'],
  ['a declared argument', '_Z1fIsTnT_Ls3EEvv', 'void f<short, (short)3>()'],
  ['a constrained pack', '_Z1fITpTk1CJicEEvDpT_', 'void f<int, char>(int, char...)'],
  ['a requires-clause', '_Z1fIiEvT_Qoo1CIS0_E1CIPS0_E', 'void f<int>(int) requires C<int> || C<int*>'],
  [
    'a requires-clause on outer parameters',
    '_ZN1WIiE1mIcEEvvQ1DIT_TL0__E',
    'void W<int>::m<char>() requires D<T, TL0_>',
  ],
])('%s is printed as llvm-cxxfilt prints it', (_, name, plain) => expect(demangleCxx(name)).toBe(plain));
