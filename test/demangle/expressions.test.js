import { demangleCxx } from '../../src/demangle/cxx';

test.each([
  [
    'each kind of integer literal',
    '_Z1fILi1ELjn2ELm3ELb1ELc97EL1E1EEvv',
    'void f<1, -2u, 3ul, true, (char)97, (E)1>()',
  ],
  ['a floating literal', '_Z1fILd3ff8000000000000EEvv', 'void f<(double)[3ff8000000000000]>()'],
  ['the address of a member function', '_Z1fIXadL_ZN1S1gEiEEEvv', 'void f<&S::g>()'],
  ['a class as an argument', '_Z1fIXtl1Pdi1aLi1ELc2EEEEvv', 'void f<P{.a=(1), (char)2}>()'],
  ['arithmetic', '_Z1fIiEDTplngfp_mlppfp_mm_fp_ET_', 'decltype ((-{parm#1})+(({parm#1}++)*(--{parm#1}))) f<int>(int)'],
  [
    'a comparison',
    '_Z1fIiEDTqugtfp_Li1Efp_twfp_ET_',
    'decltype ((({parm#1}>(1)))?{parm#1} : (throw {parm#1})) f<int>(int)',
  ],
  ['a call of a member', '_Z1fI1SEDTclptfp_1gLi1EEEPT_', 'decltype (({parm#1}->g)(1)) f<S>(S*)'],
  ['a call of a known function', '_Z1fIiEDTclL_Z1giEfp_EET_', 'decltype (g({parm#1})) f<int>(int)'],
  ['a subscript', '_Z1fIiEDTixfp_szfp_ET_', 'decltype ({parm#1}[sizeof {parm#1}]) f<int>(int)'],
  [
    'each kind of cast',
    '_Z1fIiEDTcmcmsclfp_cvcfp_cvT__EET_',
    'decltype (((static_cast<long>({parm#1})),((char){parm#1})),((int)())) f<int>(int)',
  ],
  ['new and delete', '_Z1fI1SEDTdlgsnwfp__T_piLi1EEEPv', 'decltype (delete (::new ({parm#1}) S(1))) f<S>(void*)'],
  ['a left fold', '_Z1fIJiiEEDTfLplLi1Efp_EDpT_', 'decltype (((1)+...+{parm#1})) f<int, int>(int, int)'],
  [
    'a right fold over types',
    '_Z1fIJicEEDTfRmlstT_Li2EEDpS0_',
    'decltype (((sizeof (int, char))*...*(2))) f<int, char>(int, char)',
  ],
  ['the size of a pack', '_Z1fIJiiEE1NIXsZT_EEDpT_', 'N<2> f<int, int>(int, int)'],
  ['the size of a captured pack', '_Z1fIJiEEv1NIXsPiDpT_EEE', 'void f<int>(N<2>)'],
  [
    'an expansion of function parameters',
    '_Z1fIJiiEEDTcl1gspplfp_Li1EEEDpT_',
    'decltype (g(({parm#1}+(1))...)) f<int, int>(int, int)',
  ],
  ['a scope as gcc writes it', '_Z1fIiE1BIXsr1AIT_E5valueEES2_', 'B<A<int>::value> f<int>(int)'],
  ['a scope as clang writes it', '_Z1fIiE1BIXsr1AIT_EE5valueEES1_', 'B<A<int>::value> f<int>(int)'],
  ['a nested scope as gcc writes it', '_Z1fI1SEDTsrNT_2InIS1_EE1vES3_', 'decltype (S::In<S>::v) f<S>(S::In<S>)'],
])('%s is printed as c++filt prints it', (_, name, plain) => expect(demangleCxx(name)).toBe(plain));

test.each([
  [
    'precedence',
    '_Z1fIiEDTnxmlplfp_Li1Emifp_mifp_fp_ET_',
    'decltype(noexcept ((fp + 1) * (fp - (fp - fp)))) f<int>(int)',
  ],
  ['a comparison in template arguments', '_Z1fITnDaLi1EEv1BIXgtT_Li0EEE', 'void f<1>(B<(1 > 0)>)'],
  ['a destructor call', '_Z1fI1SEDTclptfp_dnT_EEPS1_', 'decltype(fp->~S()) f<S>(S*)'],
  ['typeid', '_Z1fIiEDTcldttiT_4nameEES0_', 'decltype(typeid (int).name()) f<int>(int)'],
  ['alignof', '_Z1fIiEDTatT_ES0_', 'decltype(alignof (int)) f<int>(int)'],
  ['the size of a function parameter pack', '_Z1fIJiEE1NIXsZfp_EEDpT_', 'N<sizeof...(fp)> f<int>(int)'],
  ['a parameter of an outer function type', '_Z1fIiEvT_PDtfL0pK_E', 'void f<int>(int, decltype(fp)*)'],
  [
    'each floating literal',
    '_Z1fITnDaLd3ff8000000000000ELfbf800000ELd0000000000000000EEvv',
    'void f<0x1.8p+0, -0x1p+0f, 0x0p+0>()',
  ],
  ['a string literal', '_Z1fIiEDTixLA4_KcEfp_ET_', 'decltype("<char const [4]>"[fp]) f<int>(int)'],
  ['a string as an argument', '_Z1fITnDaXtl3StrtlA4_cLc97ELc34EEEEEvv', 'void f<Str{"a\\""}>()'],
  ['a subobject', '_Z1fITnDaXadsoiL_Z3arrE4EEEvv', 'void f<&arr.<int at offset 4> >()'],
  ['a fold', '_Z1fITk1CiJiEEDTfLplLi1Efp_EDpT0_', 'decltype((1 + ... + (fp...))) f<int, int>(int)'],
  [
    'a requires-expression',
    '_Z1fIiEDTrqXplfp_Li1ETT_Xfp_NR1CQ1CIS0_EEES0_',
    'decltype(requires { fp + 1; typename int; {fp} noexcept -> C; requires C<int>; }) f<int>(int)',
  ],
  ['a nested scope as clang writes it', '_Z1fITk1C1SEDTsrNT_2InE1vES2_', 'decltype(S::In::v) f<S>(decltype(S::In::v))'],
])('%s is printed as llvm-cxxfilt prints it', (_, name, plain) => expect(demangleCxx(name)).toBe(plain));
