cmake_minimum_required(VERSION 3.21)
project(racecheck VERSION 0.1.0 LANGUAGES NONE
  DESCRIPTION "Clang plugin that finds data races and deadlocks at compile time")

if(NOT PROJECT_IS_TOP_LEVEL)
  include(utils/cmake/Subproject.cmake)
  return()
endif()

set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "Flags of Release")
set(CMAKE_CXX_FLAGS_QUICK "-O0" CACHE STRING "Flags of Quick, for development")
enable_language(C CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(RACECHECK_TESTS "Build the tests and benchmarks" OFF)
option(RACECHECK_WERROR "Treat compiler warnings as errors" ${RACECHECK_TESTS})
option(RACECHECK_SANITIZE "Build with ASan and UBSan" OFF)
# A compiler cache does better without them.
string(COMPARE EQUAL "${CMAKE_CXX_COMPILER_LAUNCHER}" "" no_launcher)
option(RACECHECK_PCH "Build with precompiled headers" ${no_launcher})

include(utils/cmake/FindHostClang.cmake)
include(utils/cmake/Targets.cmake)

add_subdirectory(lib)
add_subdirectory(clang-plugin)
add_subdirectory(utils/racecheck)
if(RACECHECK_TESTS)
  enable_testing()
  add_subdirectory(test)
  add_subdirectory(utils/bench)
endif()
include(utils/cmake/Install.cmake)
