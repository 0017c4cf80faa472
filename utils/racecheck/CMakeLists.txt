find_package(Threads REQUIRED)

add_executable(racecheck-command Arguments.cpp Cache.cpp Database.cpp Main.cpp
  Objects.cpp Parse.cpp Programs.cpp Units.cpp Workers.cpp)
racecheck_configure(racecheck-command CLANG)
set_target_properties(racecheck-command PROPERTIES OUTPUT_NAME racecheck)
target_compile_definitions(racecheck-command PRIVATE
  RACECHECK_VERSION="${PROJECT_VERSION}"
  RACECHECK_CLANG_PATH="${RACECHECK_LLVM_BIN}/clang")
target_link_libraries(racecheck-command PRIVATE racecheckFrontend
  racecheckChecks racecheckReport racecheckClang Threads::Threads)
