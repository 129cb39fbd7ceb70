# This runs during `cmake --install`, for the component `debuginfo` of dbgtool-config.cmake.
#
# dbgtool lays out one target's debug info in a store in the build directory. CMake then installs the files from there,
# so that they follow DESTDIR, are listed in the install manifest, and reach CPack's packages.
#
# STEM-CONFIG.txt holds the target's path. `build_type` is the configuration of a generator that has only one. A target
# that `is_optional` is skipped if it has not been built.
function(_dbgtool_install node dbgtool stem build_type is_optional)
  string(TOLOWER "${CMAKE_INSTALL_CONFIG_NAME}" config)
  if(NOT EXISTS "${stem}-${config}.txt")
    string(TOLOWER "${build_type}" config)
  endif()
  file(READ "${stem}-${config}.txt" binary)
  if(is_optional AND NOT EXISTS "${binary}")
    return()
  endif()

  set(destination "${CMAKE_INSTALL_PREFIX}/lib/debug")
  execute_process(COMMAND "${node}" "${dbgtool}" info --json "${binary}" OUTPUT_VARIABLE info ERROR_QUIET)
  if(info MATCHES "\"buildId\": *null")
    message(WARNING "${binary} has no build-id, so its debug file is installed under its name, where gdb does not look")
    file(INSTALL "${binary}.debug" DESTINATION "${destination}")
    file(INSTALL "${binary}.dwp" DESTINATION "${destination}" OPTIONAL)
  else()
    string(RANDOM suffix)
    set(store "${stem}-${suffix}")
    execute_process(COMMAND "${node}" "${dbgtool}" store add --quiet "${store}" "${binary}" RESULT_VARIABLE failure)
    if(NOT failure)
      file(INSTALL "${store}/" DESTINATION "${destination}" FILES_MATCHING REGEX "\\.(debug|dwp|dwo)$")
    endif()
    file(REMOVE_RECURSE "${store}")
    if(failure)
      message(FATAL_ERROR "dbgtool could not install the debug info of ${binary}")
    endif()
  endif()
  set(CMAKE_INSTALL_MANIFEST_FILES "${CMAKE_INSTALL_MANIFEST_FILES}" PARENT_SCOPE)
endfunction()
