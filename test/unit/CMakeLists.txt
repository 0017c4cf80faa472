# Each folder of *Test.cpp files is one program, unit-<Folder>. Common/ holds
# what they share.
find_package(GTest REQUIRED)

file(GLOB common CONFIGURE_DEPENDS Common/*.cpp)
if(common)
  add_library(racecheckTestCommon STATIC ${common})
  racecheck_configure(racecheckTestCommon)
  target_link_libraries(racecheckTestCommon PUBLIC racecheckModel GTest::gtest)
  target_include_directories(racecheckTestCommon PUBLIC .)
else()
  add_library(racecheckTestCommon INTERFACE)
endif()

add_custom_target(unit-tests)

# racecheck_unit_test(<folder> <layer>...)
function(racecheck_unit_test folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  list(TRANSFORM ARGN PREPEND racecheck OUTPUT_VARIABLE layers)
  add_executable(unit-${folder} ${sources})
  racecheck_configure(unit-${folder} GTEST)
  set_target_properties(unit-${folder} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  target_link_libraries(unit-${folder}
    PRIVATE ${layers} racecheckLLVM GTest::gtest_main)
  add_test(NAME unit-${folder} COMMAND unit-${folder})
  add_dependencies(unit-tests unit-${folder})
endfunction()

racecheck_unit_test(Config Config)
racecheck_unit_test(IR IR)
racecheck_unit_test(Model TestCommon)
racecheck_unit_test(Conflict TestCommon Engines)
racecheck_unit_test(Contextual TestCommon Engines)
racecheck_unit_test(PreStar TestCommon Engines)
racecheck_unit_test(StrengthReduction TestCommon Engines)
racecheck_unit_test(Kronecker TestCommon Engines)
racecheck_unit_test(Cpds TestCommon Engines)
racecheck_unit_test(Decide TestCommon Engines)
racecheck_unit_test(Report Report)
