# The fuzzer has its own instrumented copy of the sources that read input.
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  return()
endif()

set(patterns Support/* Config/* IR/* Model/* Checks/Entry* Report/Baseline
  Report/Sources Frontend/Model* Frontend/Table*)
list(TRANSFORM patterns REPLACE ".+" "${PROJECT_SOURCE_DIR}/lib/\\0.cpp")
file(GLOB sources CONFIGURE_DEPENDS ${patterns})

add_executable(racecheck-fuzz EXCLUDE_FROM_ALL Fuzz.cpp ${sources})
racecheck_set_flags(racecheck-fuzz)
set_target_properties(racecheck-fuzz PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
set(instrument -fsanitize=fuzzer,address,undefined -fno-sanitize=vptr,function
  -fno-sanitize-recover=all)
target_compile_options(racecheck-fuzz
  PRIVATE ${instrument} -gline-tables-only -UNDEBUG)
target_link_options(racecheck-fuzz PRIVATE ${instrument})
target_link_libraries(racecheck-fuzz PRIVATE racecheckLLVM)
