option(RACECHECK_UNIT_TESTS "Build the GoogleTest suites too" ON)
if(RACECHECK_UNIT_TESTS)
  add_subdirectory(unit)
endif()

add_subdirectory(fuzz)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
find_file(racecheck_lit NAMES bin/lit build/utils/lit/lit.py
  PATHS "${RACECHECK_LLVM_PREFIX}" NO_DEFAULT_PATH NO_CACHE)
if(NOT racecheck_lit)
  message(FATAL_ERROR "The tests need lit and FileCheck. On Debian, install "
    "llvm-${RACECHECK_LLVM_MAJOR}-tools.")
endif()

configure_file(lit.site.cfg.py.in lit.site.cfg.py @ONLY)
configure_file(lit.in "${PROJECT_BINARY_DIR}/lit" @ONLY
  FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                   GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

add_test(NAME lit
  COMMAND "${PROJECT_BINARY_DIR}/lit" "${CMAKE_CURRENT_SOURCE_DIR}")
add_custom_target(lit-tests
  COMMAND "${PROJECT_BINARY_DIR}/lit" "${CMAKE_CURRENT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
add_dependencies(lit-tests product)
