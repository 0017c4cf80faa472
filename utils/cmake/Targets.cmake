# How every target of the project is compiled.

function(racecheck_configure target)
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD 17
    CXX_STANDARD_REQUIRED ON
    CXX_EXTENSIONS OFF
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
    POSITION_INDEPENDENT_CODE ON
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib"
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/include")
  target_include_directories(${target} SYSTEM
    PRIVATE "${RACECHECK_LLVM_PREFIX}/include")
  target_compile_options(${target} PRIVATE -fno-exceptions -Wall -Wextra
    -Wno-unused-parameter -Wno-missing-field-initializers
    $<$<BOOL:${RACECHECK_WERROR}>:-Werror>)
endfunction()

# Makes the library racecheck<name> of the sources under lib/<name>. The other
# arguments are the layers that it may use.
function(racecheck_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    "${PROJECT_SOURCE_DIR}/lib/${name}/*.cpp")
  list(TRANSFORM ARGN PREPEND racecheck OUTPUT_VARIABLE uses)
  if(NOT sources)
    add_library(racecheck${name} INTERFACE)
    target_link_libraries(racecheck${name} INTERFACE ${uses})
    return()
  endif()
  add_library(racecheck${name} STATIC ${sources})
  racecheck_configure(racecheck${name})
  target_link_libraries(racecheck${name} PUBLIC ${uses})
endfunction()
