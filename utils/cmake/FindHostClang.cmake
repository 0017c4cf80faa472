# Finds the Clang that the plugin is built for, with its headers and libraries.
# LLVM's own CMake packages are not used: Debian's name files from packages that
# need not be installed.

find_program(RACECHECK_CLANG clang REQUIRED
  DOC "The Clang that will load the plugin")

# The program may be a link or a wrapper, so ask it where it lives.
execute_process(COMMAND "${RACECHECK_CLANG}" -print-resource-dir
  OUTPUT_VARIABLE resources OUTPUT_STRIP_TRAILING_WHITESPACE)
execute_process(COMMAND "${RACECHECK_CLANG}" -dumpversion
  OUTPUT_VARIABLE RACECHECK_LLVM_VERSION OUTPUT_STRIP_TRAILING_WHITESPACE)
string(REGEX MATCH "^[0-9]+" RACECHECK_LLVM_MAJOR "${RACECHECK_LLVM_VERSION}")
if(NOT resources OR NOT RACECHECK_LLVM_MAJOR GREATER_EQUAL 14)
  message(FATAL_ERROR "RACECHECK_CLANG must name a Clang of version 14 or "
    "later, which '${RACECHECK_CLANG}' does not.")
endif()
get_filename_component(RACECHECK_LLVM_PREFIX "${resources}/../../.." ABSOLUTE)
set(RACECHECK_LLVM_BIN "${RACECHECK_LLVM_PREFIX}/bin")

find_library(racecheck_llvm_library NAMES LLVM-${RACECHECK_LLVM_MAJOR} LLVM
  PATHS "${RACECHECK_LLVM_PREFIX}/lib" NO_DEFAULT_PATH NO_CACHE)
find_library(racecheck_clang_library clang-cpp
  PATHS "${RACECHECK_LLVM_PREFIX}/lib" NO_DEFAULT_PATH NO_CACHE)
if(NOT racecheck_llvm_library OR NOT racecheck_clang_library
   OR NOT EXISTS "${RACECHECK_LLVM_PREFIX}/include/clang/AST/AST.h")
  set(major ${RACECHECK_LLVM_MAJOR})
  message(FATAL_ERROR
    "The headers and libraries of ${RACECHECK_CLANG} are not under "
    "${RACECHECK_LLVM_PREFIX}. On Debian, install llvm-${major}-dev, "
    "libclang-${major}-dev and libclang-cpp${major}-dev.")
endif()

# For executables. A plugin links neither: its host has them.
add_library(racecheckLLVM INTERFACE)
target_link_libraries(racecheckLLVM INTERFACE "${racecheck_llvm_library}")
add_library(racecheckClang INTERFACE)
target_link_libraries(racecheckClang
  INTERFACE "${racecheck_clang_library}" racecheckLLVM)
