# racecheck_enable(<target> [WHOLE_PROGRAM] [OPTIONS <option>...])
#
# Compiles the target's C and C++ sources with the plugin. With WHOLE_PROGRAM,
# also stores their IR in the objects and, if the target is linked, runs the
# racecheck command on the result; a finding then fails the build, unless no-error
# is among the options.

cmake_policy(PUSH)
cmake_policy(VERSION 3.17)

function(_racecheck_import prefix include clang_major)
  if(TARGET racecheck::plugin)
    return()
  endif()
  add_library(racecheck::plugin MODULE IMPORTED GLOBAL)
  set_target_properties(racecheck::plugin PROPERTIES
    IMPORTED_LOCATION "${prefix}/lib/libracecheck.so"
    RACECHECK_CLANG_MAJOR ${clang_major})
  add_executable(racecheck::racecheck IMPORTED GLOBAL)
  set_target_properties(racecheck::racecheck PROPERTIES
    IMPORTED_LOCATION "${prefix}/bin/racecheck")
  add_library(racecheck::annotations INTERFACE IMPORTED GLOBAL)
  set_target_properties(racecheck::annotations PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${include}")
endfunction()

function(_racecheck_require_clang language)
  get_target_property(major racecheck::plugin RACECHECK_CLANG_MAJOR)
  set(found
    "${CMAKE_${language}_COMPILER_ID} ${CMAKE_${language}_COMPILER_VERSION}")
  if(NOT found MATCHES "^Clang ${major}\\.")
    message(FATAL_ERROR "racecheck_enable: the plugin was built for Clang "
      "${major}, but the ${language} compiler is ${found}. Set "
      "CMAKE_${language}_COMPILER to Clang ${major}, or check the build from "
      "outside with 'racecheck -p BUILD_DIR'.")
  endif()
endfunction()

# ccache would replay old warnings after an edit to a NOLINT comment or to
# .racecheck.yaml, unless it goes by the compiler's list of the files it read.
function(_racecheck_tell_ccache target language)
  get_property(launcher TARGET ${target} PROPERTY ${language}_COMPILER_LAUNCHER)
  get_filename_component(compiler "${CMAKE_${language}_COMPILER}" REALPATH)
  if("${launcher};${compiler}" MATCHES "(^|[/;])ccache(;|$)")
    set_property(TARGET ${target}
      PROPERTY ${language}_COMPILER_LAUNCHER env CCACHE_DEPEND=1 ${launcher})
  endif()
endfunction()

function(racecheck_enable target)
  cmake_parse_arguments(PARSE_ARGV 1 arg WHOLE_PROGRAM "" OPTIONS)
  if(arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "racecheck_enable: unknown argument "
      "'${arg_UNPARSED_ARGUMENTS}'; expected WHOLE_PROGRAM or OPTIONS")
  endif()
  if(NOT TARGET ${target})
    message(FATAL_ERROR "racecheck_enable: there is no target '${target}'")
  endif()
  foreach(language C CXX)
    if(CMAKE_${language}_COMPILER_LOADED)
      _racecheck_require_clang(${language})
      _racecheck_tell_ccache(${target} ${language})
    endif()
  endforeach()

  get_target_property(plugin racecheck::plugin IMPORTED_LOCATION)
  set(flags ${arg_OPTIONS})
  if(arg_WHOLE_PROGRAM)
    # The command reports each fault, and knows more than one unit does.
    list(APPEND flags embed "checks=-*")
  endif()
  list(TRANSFORM flags PREPEND -fplugin-arg-racecheck-)
  foreach(flag "-fplugin=${plugin}" ${flags})
    target_compile_options(${target}
      PRIVATE "$<$<COMPILE_LANGUAGE:C,CXX>:${flag}>")
  endforeach()
  add_dependencies(${target} racecheck::plugin)

  get_target_property(type ${target} TYPE)
  if(arg_WHOLE_PROGRAM AND type MATCHES "EXECUTABLE|SHARED|MODULE")
    set(tolerate)
    if(no-error IN_LIST arg_OPTIONS)
      list(REMOVE_ITEM arg_OPTIONS no-error)
      set(tolerate sh -c [["$@" || test $? = 1]] sh)
    endif()
    list(TRANSFORM arg_OPTIONS PREPEND --)
    add_custom_command(TARGET ${target} POST_BUILD
      COMMAND ${tolerate} "$<TARGET_FILE:racecheck::racecheck>" ${arg_OPTIONS}
              "$<TARGET_FILE:${target}>"
      WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
      VERBATIM)
  endif()
endfunction()

cmake_policy(POP)
