cmake_minimum_required(VERSION 3.20)
project(racecheck VERSION 0.1.0 LANGUAGES C CXX)

option(RACECHECK_TESTS "Build the tests and benchmarks" OFF)
option(RACECHECK_WERROR "Treat compiler warnings as errors" ${RACECHECK_TESTS})

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(utils/cmake/FindHostClang.cmake)
include(utils/cmake/Targets.cmake)

add_subdirectory(lib)
add_subdirectory(clang-plugin)
if(RACECHECK_TESTS)
  add_subdirectory(test)
endif()
