# How every target of the project is compiled.

function(racecheck_set_flags target)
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
  # One source serves several versions of LLVM, and newer Clangs also object to
  # the inside of libstdc++ 12's std::stable_sort.
  if(CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 15
     OR RACECHECK_LLVM_MAJOR GREATER 14)
    target_compile_options(${target} PRIVATE -Wno-deprecated-declarations)
  endif()
endfunction()

if(RACECHECK_SANITIZE)
  set(sanitize -fsanitize=address,undefined -fno-sanitize=vptr,function
    -fno-sanitize-recover=all)
  add_compile_options(${sanitize} -gline-tables-only -fno-omit-frame-pointer)
  # The plugin's host has no sanitizer built in, so the tests preload it.
  execute_process(COMMAND "${CMAKE_CXX_COMPILER}"
    -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so
    OUTPUT_VARIABLE RACECHECK_ASAN_RUNTIME OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT EXISTS "${RACECHECK_ASAN_RUNTIME}")
    message(FATAL_ERROR "RACECHECK_SANITIZE needs Clang as the compiler, with "
      "its sanitizer libraries.")
  endif()
  cmake_path(GET RACECHECK_ASAN_RUNTIME PARENT_PATH runtimes)
  add_link_options(${sanitize} -shared-libasan "-Wl,-rpath,${runtimes}")
endif()

# What users get, without tests and benchmarks.
add_custom_target(product)
add_custom_target(precompiled-headers)

# Makes `target` use precompiled/<name>.h, which is compiled once for all.
function(racecheck_precompile target name)
  set(owner racecheckPrecompiled${name})
  if(NOT TARGET ${owner})
    set(empty "${PROJECT_BINARY_DIR}/Empty.cpp")
    file(CONFIGURE OUTPUT "${empty}" CONTENT "")
    add_library(${owner} OBJECT EXCLUDE_FROM_ALL "${empty}")
    racecheck_set_flags(${owner})
    target_compile_options(${owner} PRIVATE ${ARGN})
    target_link_libraries(${owner}
      PRIVATE $<$<STREQUAL:${name},GTest>:GTest::gtest>)
    target_precompile_headers(${owner}
      PRIVATE "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/precompiled/${name}.h")
    add_dependencies(precompiled-headers ${owner})
  endif()
  target_precompile_headers(${target} REUSE_FROM ${owner})
  # Executables too, or the header would not fit them.
  target_compile_options(${target} PRIVATE -fPIC)
  # An upgraded system header keeps its package's date, so nothing is rebuilt,
  # but Clang would refuse the precompiled one.
  target_compile_options(${target} PRIVATE
    "$<$<CXX_COMPILER_ID:Clang>:SHELL:-Xclang -fno-validate-pch>")
endfunction()

# racecheck_configure(<target> [CLANG | GTEST]). The keyword says which large
# headers its sources include.
function(racecheck_configure target)
  racecheck_set_flags(${target})
  set(headers Support)
  set(flags)
  if("CLANG" IN_LIST ARGN)
    set(headers Clang)
  elseif("GTEST" IN_LIST ARGN)
    # Optimising the tests' own code would take longer than running it.
    set(headers GTest)
    set(flags -O0)
  endif()
  target_compile_options(${target} PRIVATE ${flags})
  if(RACECHECK_PCH)
    racecheck_precompile(${target} ${headers} ${flags})
  endif()
endfunction()

# Makes the library racecheck<name> of the sources under lib/<name>. The other
# arguments are the layers that it may use, and CLANG if it may use Clang.
function(racecheck_layer name)
  set(layers ${ARGN})
  list(REMOVE_ITEM layers CLANG)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    "${PROJECT_SOURCE_DIR}/lib/${name}/*.cpp")
  list(TRANSFORM layers PREPEND racecheck OUTPUT_VARIABLE uses)
  if(NOT sources)
    add_library(racecheck${name} INTERFACE)
    target_link_libraries(racecheck${name} INTERFACE ${uses})
    return()
  endif()
  add_library(racecheck${name} STATIC ${sources})
  racecheck_configure(racecheck${name} ${ARGN})
  target_link_libraries(racecheck${name} PUBLIC ${uses})
endfunction()
