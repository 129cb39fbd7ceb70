// C++20 whose symbols use most of the grammar of mangled names. It includes no header, so that it compiles quickly.
struct Record {
  int field;
  int method(int) const;
  static int shared;
  using type = int;
  template <class> static int make();
  template <class> struct Inner { static const int value = 1; };
  Record(...) {}
  virtual ~Record() {}
  operator int() const;
  int operator+(int);
};
struct Pair { int first; char second; };
enum class Color : char { red };
template <int> struct Number {};
template <class...> struct List {};
int global, table[3];
int function(int);
namespace space { template <class T> int dependent(T); }

// Expressions in decltype.
#define OF(type, name, ...)                                                       \
  template <class T> auto name(T t, T *p) -> decltype(__VA_ARGS__, void()) {}     \
  auto use_##name = &name<type>;
OF(Record, member, t.field + p->method(1))
OF(Record, qualified, T::shared + T::template make<int>() + T::template Inner<T>::value)
OF(Record, allocation, delete new T(1, 2))
OF(Record, construction, T(), T{1}, typename T::type())
OF(Record, operators, t.operator+(1) + t.operator int())
OF(Record, member_pointer, (t.*&T::method)(1) + p->*&T::field)
OF(int, arithmetic, -t * 2u + (t++ >> 3L) + p[t] + sizeof(T) + sizeof t)
OF(int, condition, t > 1 && !t ? t : throw t)
OF(int, casts, static_cast<long>(t) + (char)t + reinterpret_cast<long>(p))
OF(int, calls, function(t) + space::dependent<T>(t) + global)
OF(int, literals, p == nullptr, t + 1.5, t + 2.f, t = 'a', t == true)

// Packs and folds.
template <class... T> auto right_fold(T... t) -> decltype((t + ...)) { return 0; }
template <class... T> auto left_fold(T... t) -> decltype((1 * ... * t)) { return 0; }
template <class... T> Number<sizeof...(T)> count(T...) { return {}; }
template <class... T> void nested_packs(List<List<T, T...>...>, const T &...) {}

// Concepts.
template <class T> concept Sized = sizeof(T) > 0;
template <class T, class U> concept Both = Sized<T> && Sized<U>;
template <Sized T> void constrained(T) {}
template <class T> requires Both<T, int> void leading_clause(T) {}
template <class T> void trailing_clause(T) requires Sized<T> || requires(T t) { t + 1; } {}
void abbreviated(Both<int> auto...) {}

// Template arguments that are not types.
template <auto> void value() {}
template <int &> void reference() {}
template <template <class...> class T> void of_template(T<int>) {}

// Declarators.
template <class T, int N> void arrays(T (&)[N], T (*)[N + 1][2], T (*(*)(int))[3]) {}
template <bool B> void exceptions(void (*)() noexcept(B), void (Record::*)() const & noexcept) {}
template <class T> T *(*returns_function(T))(int) { return nullptr; }
template <class T> void collapsing(T &&, T &) {}
typedef float Vector __attribute__((vector_size(16)));
void builtins(Vector, _Complex double, char8_t, decltype(nullptr), int *__restrict *, int Record::*, ...) {}

// Members that are named in special ways.
template <class T> struct Box {
  Box() {}
  template <class U> Box(U) {}
  template <class U> operator U *() { return nullptr; }
  void qualified() const volatile && {}
  friend void befriended(Box) requires Sized<T> {}
};
struct Heir : Box<int> { using Box::Box; };
struct [[gnu::abi_tag("one", "two")]] Tagged { Tagged() {} };
Tagged tagged() { return {}; }
long operator""_k(unsigned long long) { return 1; }
namespace { template <class T> bool operator<(Box<T>, int) { return false; } }
auto [left, right] = Pair{1, 2};

// Tables, thunks and guards.
struct Base { virtual Base *copy() { return nullptr; } virtual ~Base() {} int data; };
struct Middle : virtual Base { Middle *copy() { return nullptr; } };
struct Derived : Record, Middle { Derived *copy() { return nullptr; } };
thread_local Record per_thread;

// Local entities and lambdas.
struct Defaults { int method(int a = [] { return 1; }()) { return a; } struct { void method() {} } unnamed; };
inline int locals() {
  static const int &extended = function(1);
  { struct Local { void method() {} }; Local().method(); }
  { struct Local { void method() {} }; Local().method(); }
  [](auto, auto &&...) {}(1, 2, 'a');
  []<class T, int N>(T, Number<N>) {}(1, Number<1>());
  return extended;
}

void use() {
  right_fold(1, 2), left_fold(), left_fold(1, 2), count(1, 2), nested_packs<int, char>({}, 1, 'a');
  constrained(1), leading_clause(1), trailing_clause(1), abbreviated(1, 2);
  value<-1L>(), value<&global>(), value<&Record::method>(), value<nullptr>(), value<Color::red>();
  value<Pair{1, 2}>(), value<&table[1]>(), reference<global>(), of_template(List<int>());
  arrays<int, 3>(table, nullptr, nullptr), exceptions<true>(nullptr, nullptr), returns_function(1);
  collapsing<int &>(global, global);
  Box<int> box(1);
  (void)(char *)box, Box<int>().qualified(), befriended(box), (void)(box < 1), Heir(1);
  Derived(), (void)per_thread.field, Defaults().method(), Defaults().unnamed.method(), locals();
}
