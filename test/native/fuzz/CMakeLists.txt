# Only Clang links this. scripts/fuzz.mjs runs it, and scripts/sanitize.mjs replays findings/.
add_executable(xetile_fuzz EXCLUDE_FROM_ALL arguments.cpp encode.cpp exercise.cpp hooks.cpp invent.cpp mutate.cpp)
target_link_libraries(xetile_fuzz PRIVATE xetile_cpu xetile_spirv xetile_sim)
target_link_options(xetile_fuzz PRIVATE -fsanitize=fuzzer -static-libsan)

if(XETILE_FUZZ)
  # The mutator knows the format, so tracing comparisons would only cost time.
  foreach(target xetile_program xetile_cpu xetile_spirv)
    target_compile_options(${target} PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table
      -fsanitize-coverage-ignorelist=${CMAKE_CURRENT_SOURCE_DIR}/uncovered.txt)
  endforeach()
endif()
