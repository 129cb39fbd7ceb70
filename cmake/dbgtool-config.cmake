# dbgtool_split(TARGET...)
#
# Splits each program or shared library after it is linked, so that its usual install is stripped. Its debug file stays
# beside it in the build directory, where debuggers find it. The component `debuginfo` installs that file by build-id
# under lib/debug.

cmake_policy(VERSION 3.13...3.25)

# The path is recorded now, since `sudo cmake --install` may have no Node on its PATH.
find_program(DBGTOOL_NODE NAMES node nodejs NO_CMAKE_FIND_ROOT_PATH DOC "The Node.js that runs dbgtool")
mark_as_advanced(DBGTOOL_NODE)
if(NOT DBGTOOL_NODE)
  set(dbgtool_FOUND FALSE)
  set(dbgtool_NOT_FOUND_MESSAGE "dbgtool needs Node.js; put node on PATH, or set DBGTOOL_NODE to it")
  return()
endif()
get_filename_component(_dbgtool_home "${CMAKE_CURRENT_LIST_DIR}/.." ABSOLUTE)
set_property(GLOBAL PROPERTY DBGTOOL_HOME "${_dbgtool_home}")
unset(_dbgtool_home)

function(dbgtool_split)
  foreach(target IN LISTS ARGN)
    if(NOT TARGET ${target})
      message(FATAL_ERROR "dbgtool_split: there is no target ${target}")
    endif()
    get_target_property(aliased ${target} ALIASED_TARGET)
    if(aliased)
      set(target ${aliased})
    endif()
    get_target_property(type ${target} TYPE)
    get_target_property(is_imported ${target} IMPORTED)
    if(is_imported OR NOT type MATCHES "^(EXECUTABLE|SHARED_LIBRARY|MODULE_LIBRARY)$")
      message(FATAL_ERROR "dbgtool_split: ${target} is not a program or shared library that this project builds")
    endif()

    get_target_property(is_split ${target} DBGTOOL_SPLIT)
    if(NOT is_split)
      set_target_properties(${target} PROPERTIES DBGTOOL_SPLIT TRUE)
      _dbgtool_link_with_build_id(${target})
      _dbgtool_split_after_linking(${target})
      _dbgtool_install_debug_info(${target})
    endif()
  endforeach()
endfunction()

# A build-id that the project's own flags choose is left as it is. Firmware gets none, since GNU ld puts a note that the
# linker script does not place at the start of the image, before the vector table.
function(_dbgtool_link_with_build_id target)
  set(flags " ${CMAKE_C_FLAGS} ${CMAKE_CXX_FLAGS}")
  string(APPEND flags " ${CMAKE_EXE_LINKER_FLAGS} ${CMAKE_SHARED_LINKER_FLAGS} ${CMAKE_MODULE_LINKER_FLAGS}")
  foreach(property LINK_OPTIONS LINK_FLAGS LINK_LIBRARIES)
    get_target_property(value ${target} ${property})
    string(APPEND flags " ${value}")
  endforeach()
  if(NOT CMAKE_SYSTEM_NAME MATCHES "^Generic" AND NOT flags MATCHES "--build-id|--script|[ ;,:]-T|-nostartfiles|-nostdlib")
    target_link_options(${target} BEFORE PRIVATE "LINKER:--build-id=sha1")
  endif()
endfunction()

function(_dbgtool_split_after_linking target)
  get_property(home GLOBAL PROPERTY DBGTOOL_HOME)
  # The file keeps its date, so that nothing is linked again because of the split.
  set(split "${DBGTOOL_NODE}" "${home}/bin/dbgtool" split --quiet --preserve-dates "$<TARGET_FILE:${target}>")
  get_target_property(directory ${target} BINARY_DIR)
  if(directory STREQUAL CMAKE_CURRENT_BINARY_DIR)
    add_custom_command(TARGET ${target} POST_BUILD COMMAND ${split} VERBATIM)
  else()
    # CMake adds a step only to a target of the current directory. A second split changes nothing.
    add_custom_target(dbgtool-split-${target} ALL COMMAND ${split} VERBATIM)
    add_dependencies(dbgtool-split-${target} ${target})
  endif()
endfunction()

function(_dbgtool_install_debug_info target)
  get_property(home GLOBAL PROPERTY DBGTOOL_HOME)
  # The target's path goes through a file, since install(CODE) expands $<...> only under the caller's policies.
  set(stem "${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/dbgtool/${target}")
  file(GENERATE OUTPUT "${stem}-$<LOWER_CASE:$<CONFIG>>.txt" CONTENT "$<TARGET_FILE:${target}>")
  get_target_property(is_optional ${target} EXCLUDE_FROM_ALL)
  install(
    CODE "include([==[${home}/cmake/install-debug-info.cmake]==])
  _dbgtool_install([==[${DBGTOOL_NODE}]==] [==[${home}/bin/dbgtool]==] [==[${stem}]==] [==[${CMAKE_BUILD_TYPE}]==]
    [==[${is_optional}]==])"
    COMPONENT debuginfo
  )
endfunction()
