set(loops computation.cpp compute_floats.cpp compute_integers.cpp working_types.cpp)
# GCC vectorises a loop of unknown length only at -O3, and a float's branch or square root only with these.
set_source_files_properties(${loops} PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno;-fno-trapping-math")

add_library(xetile_cpu STATIC ${loops}
  accumulation.cpp barriers.cpp check/barrier_order.cpp check/checker.cpp check/shadow.cpp convert.cpp emulator.cpp
  frame_layout.cpp gemm.cpp matrix.cpp memref.cpp plan_atomics.cpp plan_checks.cpp
  plan_control.cpp plan_elementwise.cpp plan_memrefs.cpp plan_products.cpp plan_reductions.cpp
  plan_scattered.cpp plan_subgroups.cpp plan_tiles.cpp plan_vectors.cpp planner.cpp simd/dispatch.cpp
  simd/instruction_set.cpp strided_copy.cpp views.cpp)
target_link_libraries(xetile_cpu PUBLIC xetile_program)

# The primitives are one source, compiled for each instruction set and chosen at run time.
function(add_instruction_set name)
  add_library(xetile_cpu_${name} OBJECT simd/primitives.cpp)
  target_compile_definitions(xetile_cpu_${name} PRIVATE XETILE_INSTRUCTION_SET=${name})
  target_compile_options(xetile_cpu_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_sources(xetile_cpu PRIVATE $<TARGET_OBJECTS:xetile_cpu_${name}>)
endfunction()

add_instruction_set(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_instruction_set(avx2 -mavx2 -mfma -mf16c)
  add_instruction_set(avx512 -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma -mf16c)
endif()
