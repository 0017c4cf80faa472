# The installed tree and the Debian package. The tree has the shape of the build
# folder, and its parts find each other by relative paths, so it can be moved.

foreach(target racecheck-plugin racecheck-tidy racecheck-command)
  if(TARGET ${target})
    add_dependencies(product ${target})
    set_property(TARGET ${target} PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS ${target} LIBRARY DESTINATION lib RUNTIME DESTINATION bin)
  endif()
endforeach()
install(PROGRAMS
  "${PROJECT_BINARY_DIR}/bin/racecheck-cc"
  "${PROJECT_BINARY_DIR}/bin/racecheck-c++"
  "${PROJECT_BINARY_DIR}/bin/racecheck-clangd"
  DESTINATION bin)
install(FILES include/racecheck/annotations.h
  DESTINATION include/racecheck OPTIONAL)
install(DIRECTORY docs/ DESTINATION share/doc/racecheck)

include(CMakePackageConfigHelpers)
set(package "${PROJECT_BINARY_DIR}/package")
configure_file(utils/cmake/racecheckConfig.cmake.in
  "${package}/racecheckConfig.cmake" @ONLY)
write_basic_package_version_file("${package}/racecheckConfigVersion.cmake"
  COMPATIBILITY SameMinorVersion ARCH_INDEPENDENT)
install(FILES utils/cmake/racecheckEnable.cmake
  "${package}/racecheckConfig.cmake" "${package}/racecheckConfigVersion.cmake"
  DESTINATION lib/cmake/racecheck)

# -fplugin=libracecheck.so looks in /usr/local/lib only through the loader's
# cache.
install(CODE [[
  if(CMAKE_INSTALL_PREFIX STREQUAL /usr/local AND NOT DEFINED ENV{DESTDIR})
    execute_process(COMMAND /sbin/ldconfig)
  endif()
]])

set(major ${RACECHECK_LLVM_MAJOR})
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The racecheck maintainers")
set(CPACK_PACKAGE_DESCRIPTION
  "Reports data races, deadlocks and atomicity violations in C and C++ as
compiler warnings, with no annotations. Built for Clang ${major}.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "clang-${major} (>= 1:${RACECHECK_LLVM_VERSION}), \
libclang-cpp${major}, libllvm${major}, libc6, libgcc-s1, libstdc++6")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "clangd-${major}, clang-tidy-${major}")
include(CPack)
