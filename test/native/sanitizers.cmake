# scripts/sanitize.mjs has CMake read this file, with Clang as the compiler and the sanitizers in XETILE_SANITIZERS.
# Most of it keeps the build short.

add_compile_options(-fsanitize=${XETILE_SANITIZERS} -fno-sanitize-recover=all -fno-omit-frame-pointer
  -gline-tables-only -fsanitize-ignorelist=${CMAKE_CURRENT_LIST_DIR}/unsanitized.txt)
if(XETILE_SANITIZERS MATCHES address)
  add_compile_options(-fsanitize-address-outline-instrumentation)
endif()
# Last on the command line, so that it also holds for the files that ask for -O3.
string(APPEND CMAKE_CXX_COMPILE_OBJECT " -O1")
# Indices into a span or within a vector's capacity, which AddressSanitizer cannot judge.
add_compile_definitions(_GLIBCXX_ASSERTIONS)

# Node is not built with the runtime, so that must be a library that can be preloaded.
execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so
  OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
get_filename_component(runtimes ${runtime} DIRECTORY)
add_link_options(-fsanitize=${XETILE_SANITIZERS} -shared-libsan LINKER:-rpath,${runtimes})

# Parsing the standard library would otherwise be half of the work.
function(share_precompiled_headers)
  target_precompile_headers(xetile_support PRIVATE <algorithm> <array> <chrono> <cmath> <deque> <functional> <map>
    <memory> <mutex> <optional> <set> <span> <sstream> <thread> <unordered_map> <variant> <vector>)
  foreach(target xetile_program xetile_cpu xetile_spirv xetile_sim xetile_levelzero xetile_runtime xetile
      xetile_test_driver)
    target_precompile_headers(${target} REUSE_FROM xetile_support)
    # A precompiled header serves only the options that it was made with.
    get_target_property(folder ${target} SOURCE_DIR)
    get_target_property(sources ${target} SOURCES)
    list(FILTER sources INCLUDE REGEX "\\.cpp$")
    foreach(source ${sources})
      get_source_file_property(options ${folder}/${source} TARGET_DIRECTORY ${target} COMPILE_OPTIONS)
      if(options)
        set_source_files_properties(${folder}/${source} TARGET_DIRECTORY ${target} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
      endif()
    endforeach()
  endforeach()
endfunction()
cmake_language(DEFER CALL share_precompiled_headers)

# Instantiating its templates once for each file would be half of the rest.
function(join_sources)
  set_target_properties(xetile_program xetile_cpu xetile_spirv xetile_levelzero xetile_runtime xetile
    PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
  # In these, `Op` is SPIR-V's.
  set_source_files_properties(native/spirv/code_builder.cpp native/spirv/module_builder.cpp
    TARGET_DIRECTORY xetile_spirv PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
cmake_language(DEFER CALL join_sources)
