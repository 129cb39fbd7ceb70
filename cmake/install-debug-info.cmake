# This runs during `cmake --install`, for the component `debuginfo` of dbgtool-config.cmake.
#
# dbgtool lays out one target's debug info in a store in the build directory. CMake then installs the files from there,
# so that they follow DESTDIR, are listed in the install manifest, and reach CPack's packages.
#
# STEM-CONFIG.txt holds the target's path. `build_type` is the configuration of a generator that has only one.
function(_dbgtool_install node dbgtool stem build_type)
  string(TOLOWER "${CMAKE_INSTALL_CONFIG_NAME}" config)
  if(NOT EXISTS "${stem}-${config}.txt")
    string(TOLOWER "${build_type}" config)
  endif()
  file(READ "${stem}-${config}.txt" binary)

  string(RANDOM suffix)
  set(store "${stem}-${suffix}")
  execute_process(COMMAND "${node}" "${dbgtool}" store add --quiet "${store}" "${binary}" RESULT_VARIABLE failure)
  if(NOT failure)
    file(
      INSTALL "${store}/"
      DESTINATION "${CMAKE_INSTALL_PREFIX}/lib/debug"
      FILES_MATCHING REGEX "\\.(debug|dwp|dwo)$"
    )
  endif()
  file(REMOVE_RECURSE "${store}")
  if(failure)
    message(FATAL_ERROR "dbgtool could not install the debug info of ${binary}")
  endif()
  set(CMAKE_INSTALL_MANIFEST_FILES "${CMAKE_INSTALL_MANIFEST_FILES}" PARENT_SCOPE)
endfunction()
