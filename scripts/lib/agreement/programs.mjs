// Each recipe leaves `app`, which llvm-symbolizer is asked about. `then` changes it further before dbgtool is.
const C_PLUS_PLUS = `
#include <map>
#include <sstream>
#include <string>
int unused(int n) { std::map<int, std::string> m; for (int i = 0; i < n; i++) m[i] = std::to_string(i); return m.size(); }
int tally(const std::string &text) {
  std::map<std::string, int> counts;
  std::istringstream in(text);
  auto add = [&](const std::string &word) __attribute__((noinline)) { counts[word]++; };
  for (std::string word; in >> word;) add(word);
  return counts.size();
}
int kept = tally("a b a");`;
const RUST = `fn main() {
  let mut counts = std::collections::BTreeMap::new();
  for word in std::env::args() { *counts.entry(word).or_insert(0) += 1; }
  println!("{:?}", counts);
}`;
const GO = `package main
import ("fmt"; "os"; "sort")
func main() { sort.Strings(os.Args); fmt.Println(os.Args) }`;

export const SOURCES = { 'tally.cc': C_PLUS_PLUS, 'main.rs': RUST, 'main.go': GO };

const DROP = '-ffunction-sections -Wl,--gc-sections';
const cxx = (tool, flags, then) => ({
  tool,
  name: `${tool} ${flags}${then ? `, ${then}` : ''}`,
  build: `${tool} ${flags} main.cc shapes.cc tally.cc -o app`,
  then,
});
const rust = (flags) => ({ tool: 'rustc', name: `rustc ${flags}`, build: `rustc -g ${flags} main.rs -o app` });
const go = (env) => ({
  tool: 'go',
  name: `go ${env}`,
  build: `GOCACHE=$PWD/../go-cache ${env} go build -o app main.go`,
});

export const PROGRAMS = [
  ...[
    '-gdwarf-2',
    '-gdwarf-3 -m32 -idirafter /usr/include/x86_64-linux-gnu',
    '-gdwarf-4 -gdwarf64',
    '-g -flto',
    `-g ${DROP}`,
  ].map((flags) => cxx('g++', `-O2 ${flags}`)),
  ...[`-gdwarf-4 ${DROP} -fuse-ld=gold`, '-gdwarf-4 -gsplit-dwarf', '-g -gsplit-dwarf'].map((flags) =>
    cxx('g++', `-O2 ${flags}`),
  ),
  cxx('g++', '-O0 -g -fdebug-types-section -gz'),
  cxx('g++', '-O2 -g', 'cp app twin && dwz -m alt -M $PWD/alt app twin'),
  cxx('g++', '-O2 -g', 'cp app twin && dwz -5 -m alt -M $PWD/alt app twin'),
  ...[
    '-gdwarf-4',
    '-g -gdwarf64',
    '-g -flto',
    '-g -flto=thin',
    `-g ${DROP}`,
    '-gline-tables-only',
    '-g -gsplit-dwarf',
    '-gdwarf-4 -gsplit-dwarf',
    '-g -flto -gsplit-dwarf',
  ].map((flags) => cxx('clang++-22', `-O2 -fuse-ld=lld ${flags}`)),
  ...['', '-O -Clto', '-O -Csplit-debuginfo=packed', '-O -Csplit-debuginfo=unpacked -Cdwarf-version=5'].map(rust),
  ...['GOARCH=amd64', 'GOARCH=mips', 'GOARCH=s390x'].map(go),
];
