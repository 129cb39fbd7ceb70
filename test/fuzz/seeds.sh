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

# Small, so that mutations hit the DWARF. With =single, an object holds both its skeleton and its split unit.
small=(-O2 -ffunction-sections '-DTIMES_8(what)=what' "$src/inlined.c")
for version in 4 5; do
  gcc -gdwarf-$version "${small[@]}" -shared -nostdlib -Wl,-z,noseparate-code,-z,norelro -fPIC -o symbolize-gcc$version
  clang-22 -gdwarf-$version -gsplit-dwarf=single -c "${small[@]}" -o symbolize-split$version
done
cat >log-formats <<'LOG'
#1 0x55d0c2a1b1c9 in f(int) (/opt/app+0x11c9) (BuildId: 3f2a9c0d)
./app(outer+0x4) [0x7f0000001004]
#01 pc 00000000000011c9  /a.apk!b.so (BuildId: 3f2a9c0d)
Module app with build-id 3f2a9c0d
#1  0x000055d0c2a1b1c9 n/a (app + 0x11c9)
{{{module:0:app:elf:3f2a}}}{{{mmap:0x7000:0x1000:load:0:rx:0x0}}}{{{bt:1:0x7010:ra}}}
LOG

for compiler in g++ clang-22; do
  $compiler -std=c++20 -w -c "$top/testdata/mangling/constructs.cc" -o mangled.o
  nm -j mangled.o >"names-$compiler"
done
rm mangled.o

cp elf-mips a_member_with_a_long_name.o
ar rc ar-gnu a_member_with_a_long_name.o "$src/plugin.c"
llvm-ar-22 --format=bsd rc ar-bsd a_member_with_a_long_name.o
rm a_member_with_a_long_name.o

gcc -g "$src/hello.c" -o program
env -i "$(command -v gdb)" -nx -batch -ex 'break main' -ex run -ex 'gcore core-gcore' program >/dev/null 2>&1
# This core has the program's code and unwind tables, and little else.
bare=(-O2 -nostdlib -static -Wl,-e,begin,-z,max-page-size=4096 "$top/testdata/crashes/bare.c")
gcc "${bare[@]}" -Wl,--eh-frame-hdr,-z,noseparate-code -o program
env -i "$(command -v gdb)" -nx -batch -ex run -ex 'gcore core-bare' program >/dev/null 2>&1
mv program unwind-eh-frame
clang-22 "${bare[@]}" --target=aarch64-linux-gnu -fuse-ld=lld -g -fno-unwind-tables -fno-asynchronous-unwind-tables -o unwind-debug-frame
clang-22 "${bare[@]}" --target=armv7-linux-gnueabihf -fuse-ld=lld -funwind-tables -Wl,--unresolved-symbols=ignore-all -o unwind-exidx
"$dbgtool" -q pack elf-sample -o container-pack.tar
tar xOf container-pack.tar usr/lib/debug/dbgtool-manifest.json >manifest-1

head -c 300 "$src/plugin.c" >records-bytes

# Containers. Their content is small and mostly not compressed, so that mutations hit what describes it.
mkdir -p root/usr root/DEBIAN
head -c 300 "$src/plugin.c" >root/usr/file
ln root/usr/file root/usr/twin
ln -s file "root/usr/$(printf 'long%.0s' {1..30})"
truncate -s 64K root/usr/holes
echo end >>root/usr/holes
tar -C root -Scf container-gnu.tar --format=gnu usr
for version in 0.0 0.1 1.0; do tar -C root -Scf container-pax$version.tar --format=posix --sparse-version=$version usr; done
rm root/usr/holes
for compress in 'zstd --no-check' 'lz4 --no-frame-crc' 'xz -0' gzip; do $compress <container-gnu.tar >"container-${compress%% *}"; done
(cd root && zip -qry ../container-plain.zip usr && zip -qry -fz ../container-64.zip usr)
printf 'Package: a\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: a\n' >root/DEBIAN/control
chmod -R u=rwX,go=rX root
dpkg-deb -Zgzip -b root container-deb >/dev/null
printf '%s\n' 'Name: a' 'Version: 1' 'Release: 1' 'Summary: a' 'License: MIT' 'AutoReqProv: no' %description a \
  %install "cp -a '$PWD/root/usr' %{buildroot}" %files /usr >root/a.spec
rpmbuild -bb --quiet -D "_topdir $PWD/root/top" -D '__os_install_post %nil' -D '_binary_payload w0.ufdio' root/a.spec
mv root/top/RPMS/*/*.rpm container-rpm
rm -r root
