# What the plugin and the clang-tidy module share.
add_library(racecheckHost STATIC Process.cpp Unit.cpp)
racecheck_configure(racecheckHost CLANG)
target_compile_definitions(racecheckHost
  PRIVATE RACECHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(racecheckHost
  PUBLIC racecheckFrontend racecheckChecks racecheckReport ${CMAKE_DL_LIBS})

add_library(racecheck-plugin MODULE Embed.cpp Plugin.cpp Preamble.cpp)
racecheck_configure(racecheck-plugin CLANG)
set_target_properties(racecheck-plugin PROPERTIES OUTPUT_NAME racecheck)
target_link_libraries(racecheck-plugin PRIVATE racecheckHost)

if(EXISTS "${RACECHECK_LLVM_PREFIX}/include/clang-tidy/ClangTidyModule.h")
  add_library(racecheck-tidy MODULE TidyModule.cpp)
  racecheck_configure(racecheck-tidy CLANG)
  target_link_libraries(racecheck-tidy PRIVATE racecheckHost)
else()
  message(STATUS "No headers of clang-tidy, so its module is not built")
endif()

function(racecheck_script template name driver)
  configure_file(scripts/${template} "${PROJECT_BINARY_DIR}/bin/${name}" @ONLY)
endfunction()
racecheck_script(compiler.in racecheck-cc clang)
racecheck_script(compiler.in racecheck-c++ clang++)
racecheck_script(clangd.in racecheck-clangd clangd)
