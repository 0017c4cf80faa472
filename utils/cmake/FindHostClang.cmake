# Finds the Clang that the plugin is built for, with its headers and libraries.
# LLVM's own CMake packages are not used: Debian's name files from packages that
# need not be installed.

find_program(RACECHECK_CLANG clang REQUIRED
  DOC "The Clang that will load the plugin")
find_program(racecheck_clang_path "${RACECHECK_CLANG}" NO_CACHE)
if(NOT racecheck_clang_path)
  set(racecheck_clang_path "${RACECHECK_CLANG}")
endif()
file(REAL_PATH "${racecheck_clang_path}" racecheck_clang_path)
cmake_path(GET racecheck_clang_path PARENT_PATH RACECHECK_LLVM_BIN)
cmake_path(GET RACECHECK_LLVM_BIN PARENT_PATH RACECHECK_LLVM_PREFIX)

execute_process(COMMAND "${racecheck_clang_path}" -dumpversion
  OUTPUT_VARIABLE RACECHECK_LLVM_VERSION OUTPUT_STRIP_TRAILING_WHITESPACE)
string(REGEX MATCH "^[0-9]+" RACECHECK_LLVM_MAJOR "${RACECHECK_LLVM_VERSION}")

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
