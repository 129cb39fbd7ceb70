#!/usr/bin/env bash
# Builds the files that the fuzzer mutates, from our own fixtures, into ./seeds. A name's prefix picks its target.
set -euo pipefail
top=$(cd "$(dirname "$0")/../.." && pwd)
dbgtool=$top/bin/dbgtool
src=$top/testdata/src
mkdir seeds
cd seeds

cp "$top/testdata/sample" elf-sample
cp "$top/testdata/formats/origin-1/app.debug" origin-zlib
"$dbgtool" -q extract elf-sample -o origin-plain
"$dbgtool" -q split elf-sample -o elf-stripped --compress zstd --debug-file elf-zstd
gcc -g -shared -fPIC -nostdlib -Wl,-soname,a,-z,noseparate-code,-z,norelro "$src/plugin.c" -o elf-library
g++ -gdwarf-4 -fdebug-types-section -c "$src/shapes.cc" -o elf-object
clang-22 --target=mips-linux-gnu -g -gz -c "$src/bare.c" -o elf-mips

for version in 4 5; do
  g++ -gdwarf-$version -g3 -undef -gsplit-dwarf -fdebug-types-section -c "$src/shapes.cc" -o "elf-skeleton$version.o"
  mv "elf-skeleton$version.dwo" "dwp-loose$version"
  "$dbgtool" -q dwp "dwp-loose$version" -o "dwp-package$version"
done

cp elf-mips a_member_with_a_long_name.o
ar rc ar-gnu a_member_with_a_long_name.o "$src/plugin.c"
llvm-ar-22 --format=bsd rc ar-bsd a_member_with_a_long_name.o
rm a_member_with_a_long_name.o

gcc -g "$src/hello.c" -o program
env -i "$(command -v gdb)" -nx -batch -ex 'break main' -ex run -ex 'gcore core-gcore' program >/dev/null 2>&1
rm program
"$dbgtool" -q pack elf-sample -o tar-pack.tar
tar xOf tar-pack.tar usr/lib/debug/dbgtool-manifest.json >manifest-1
