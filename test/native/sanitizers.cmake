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

set(CMAKE_UNITY_BUILD ON)

# Instrumenting the inner loops is slow, so it is left out for instruction sets that this processor cannot run.
function(spare_idle_instruction_sets)
  file(STRINGS /proc/cpuinfo features REGEX "^flags" LIMIT_COUNT 1)
  set(names avx2_vnni avx512 avx512_vnni avx512_bf16)
  set(needs avx_vnni avx512f avx512_vnni avx512_bf16)
  foreach(name feature IN ZIP_LISTS names needs)
    if(TARGET xetile_cpu_${name} AND NOT "${features} " MATCHES " ${feature} ")
      target_compile_options(xetile_cpu_${name} PRIVATE -fno-sanitize=all -g0)
    endif()
  endforeach()
endfunction()
cmake_language(DEFER CALL spare_idle_instruction_sets)
