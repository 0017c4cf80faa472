# racecheck inside another project, by FetchContent or add_subdirectory.
#
# It gets a build of its own. The plugin runs inside the compiler, so it must be
# optimised and must match the compiler's C++ library, whatever build type,
# sanitizer or target the project around it has.

include(ExternalProject)

foreach(language CXX C)
  if(NOT RACECHECK_CLANG AND CMAKE_${language}_COMPILER_ID STREQUAL Clang)
    set(RACECHECK_CLANG "${CMAKE_${language}_COMPILER}" CACHE FILEPATH
      "The Clang that will load the plugin")
  endif()
endforeach()
include("${CMAKE_CURRENT_LIST_DIR}/FindHostClang.cmake")

set(tree "${PROJECT_BINARY_DIR}/tree")
ExternalProject_Add(racecheck-tools
  SOURCE_DIR "${PROJECT_SOURCE_DIR}"
  BINARY_DIR "${tree}"
  CMAKE_CACHE_ARGS
    -DCMAKE_BUILD_TYPE:STRING=Release
    "-DCMAKE_CXX_COMPILER:FILEPATH=${RACECHECK_LLVM_BIN}/clang++"
    "-DCMAKE_CXX_COMPILER_LAUNCHER:STRING=${CMAKE_CXX_COMPILER_LAUNCHER}"
    "-DRACECHECK_CLANG:FILEPATH=${RACECHECK_LLVM_BIN}/clang"
    -DCMAKE_CXX_FLAGS:STRING=
    -DCMAKE_EXE_LINKER_FLAGS:STRING=
    -DCMAKE_MODULE_LINKER_FLAGS:STRING=
  INSTALL_COMMAND ""
  USES_TERMINAL_BUILD ON
  EXCLUDE_FROM_ALL ON)

include("${CMAKE_CURRENT_LIST_DIR}/racecheckEnable.cmake")
_racecheck_import("${tree}" "${PROJECT_SOURCE_DIR}/include"
  ${RACECHECK_LLVM_MAJOR})
add_dependencies(racecheck::plugin racecheck-tools)
