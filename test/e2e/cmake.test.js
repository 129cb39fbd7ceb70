// The CMake module, judged by what CMake and CPack install and by what gdb then finds.
import { sectionNames } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals, quote, searching } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('cmake', 'make', 'ninja', 'g++', 'gdb');

const PROJECT = `cmake_minimum_required(VERSION 3.13)
project(demo VERSION 1 LANGUAGES CXX)
find_package(dbgtool REQUIRED)
add_subdirectory(lib)
add_executable(app main.cc)
target_link_libraries(app demo::shapes)
set_target_properties(app PROPERTIES INSTALL_RPATH $ORIGIN/../lib)
install(TARGETS app DESTINATION bin COMPONENT runtime)
dbgtool_split(app demo::shapes)
set(CPACK_ARCHIVE_COMPONENT_INSTALL ON)
include(CPack)
`;
const LIBRARY = `add_library(shapes SHARED ../shapes.cc)
add_library(demo::shapes ALIAS shapes)
set_target_properties(shapes PROPERTIES VERSION 1.2 SOVERSION 1)
install(TARGETS shapes DESTINATION lib COMPONENT runtime)
`;
const CONFIGURE = 'cmake -Ddbgtool_DIR="$(dbgtool cmake-dir)" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_INSTALL_PREFIX=/usr';

function build(directory, options) {
  box.write('CMakeLists.txt', PROJECT);
  box.write('lib/CMakeLists.txt', LIBRARY);
  box.sh(`
    ${CONFIGURE} -B ${quote(directory)} ${options}
    cmake --build ${quote(directory)}
  `);
}

/** The program runs and has no debug info, and gdb gets that from the other directory. */
function expectApart(runtime, debuginfo) {
  const binaries = ['bin/app', 'lib/libshapes.so.1.2'].map((name) => box.path(`${runtime}/${name}`));
  expect(binaries.flatMap(sectionNames)).not.toContain('.debug_info');
  expect(box.filesIn(runtime)).toEqual(['bin/app', 'lib/libshapes.so', 'lib/libshapes.so.1', 'lib/libshapes.so.1.2']);
  expectGdbShowsLocals(box, `${runtime}/bin/app`, searching(box, `${debuginfo}/lib/debug`));
  box.sh(`dbgtool verify ${runtime} --debug-dir ${debuginfo}/lib/debug`);
}

it.each([
  ['Make', '-G "Unix Makefiles"', ['runtime', 'debuginfo']],
  ['Ninja and split DWARF', '-G Ninja -DCMAKE_CXX_FLAGS="-gdwarf-4 -gsplit-dwarf"', ['debuginfo', 'runtime']],
])('with %s, the components install apart, under paths with spaces and quotes', (_, options, components) => {
  const [directory, destination] = ["Bob's build", 'a "stage" here'];
  build(directory, options);
  for (const component of components)
    box.sh(`
      DESTDIR=$PWD/${quote(destination)} cmake --install ${quote(directory)} --component ${component}
      mv ${quote(destination)} ${component}
    `);
  const listed = box.read(`${directory}/install_manifest_debuginfo.txt`).toString().split('\n');
  expect(listed.sort()).toEqual(box.filesIn('debuginfo').map((name) => `/${name}`));
  box.sh(`rm -r ${quote(directory)}`);
  expectApart('runtime/usr', 'debuginfo/usr');
});

it('CPack makes a package of each component, after a build that gdb can use and that is up to date', () => {
  build('build', '-G "Ninja Multi-Config" -DCMAKE_CONFIGURATION_TYPES=Debug');
  expectGdbShowsLocals(box, 'build/Debug/app');
  expect(box.sh('cmake --build build')).not.toContain('Linking');
  box.sh(`
    cpack --config build/CPackConfig.cmake -C Debug -G TGZ
    mkdir runtime debuginfo
    tar xf demo-*-runtime.tar.gz -C runtime
    tar xf demo-*-debuginfo.tar.gz -C debuginfo
    rm -r build
  `);
  expectApart('runtime', 'debuginfo');
});

it('firmware gets no build-id before its vectors, and its debug file is installed by name', () => {
  box.write('fw.c', '__attribute__((section(".vectors"))) const char vectors[4] = "VECT"; void reset(void) {}');
  box.write('fw.ld', 'ENTRY(reset) SECTIONS { . = 0x8000000; .vectors : { *(.vectors) } .text : { *(.text) } }');
  box.write(
    'CMakeLists.txt',
    `cmake_minimum_required(VERSION 3.13)
    project(fw C)
    find_package(dbgtool REQUIRED)
    set(CMAKE_C_LINK_EXECUTABLE "ld <LINK_FLAGS> <OBJECTS> -o <TARGET>")
    set(CMAKE_C_LINKER_WRAPPER_FLAG "")
    add_executable(fw fw.c)
    add_executable(unbuilt EXCLUDE_FROM_ALL fw.c)
    target_link_options(fw PRIVATE -T\${CMAKE_SOURCE_DIR}/fw.ld)
    dbgtool_split(unbuilt fw)`,
  );
  box.sh(`
    ${CONFIGURE} -B build
    cmake --build build
    cmake --install build --prefix stage
    objcopy -O binary build/fw fw.bin
  `);
  expect([box.read('fw.bin').toString('latin1', 0, 4), box.filesIn('stage')]).toEqual(['VECT', ['lib/debug/fw.debug']]);
});

it('a target that is not linked is refused', () => {
  box.write(
    'CMakeLists.txt',
    'project(demo NONE)\nfind_package(dbgtool)\nadd_custom_target(docs)\ndbgtool_split(docs)',
  );
  expect(box.try(`${CONFIGURE} -B build`).stderr).toMatch(/docs is not a program or shared library/);
});
