# What the plugin and the clang-tidy module share.
add_library(racecheckHost STATIC Process.cpp Unit.cpp)
racecheck_configure(racecheckHost)
target_compile_definitions(racecheckHost
  PRIVATE RACECHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(racecheckHost
  PUBLIC racecheckFrontend racecheckChecks racecheckReport ${CMAKE_DL_LIBS})

add_library(racecheck-plugin MODULE Plugin.cpp)
racecheck_configure(racecheck-plugin)
set_target_properties(racecheck-plugin PROPERTIES OUTPUT_NAME racecheck)
target_link_libraries(racecheck-plugin PRIVATE racecheckHost)
