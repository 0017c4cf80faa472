# racecheck_benchmark(<name> <source>) makes the program bench-<name>.
function(racecheck_benchmark name source)
  add_executable(bench-${name} ${source})
  racecheck_configure(bench-${name})
  target_link_libraries(bench-${name} PRIVATE racecheckEngines racecheckLLVM)
endfunction()

racecheck_benchmark(strength-reduction StrengthReduction.cpp)
racecheck_benchmark(kronecker Kronecker.cpp)
racecheck_benchmark(decide Decide.cpp)
