set(loops computation.cpp compute_floats.cpp compute_integers.cpp working_types.cpp)
# GCC vectorises a loop of unknown length only at -O3, and a float's branch or square root only with these.
set_source_files_properties(${loops} PROPERTIES COMPILE_OPTIONS "-O3;-fno-math-errno;-fno-trapping-math")

add_library(xetile_cpu STATIC ${loops}
  accumulation.cpp barriers.cpp caches.cpp chain_builder.cpp check/barrier_order.cpp check/checker.cpp check/shadow.cpp
  convert.cpp emulator.cpp frame_layout.cpp gemm.cpp matrix.cpp memref.cpp panel_cache.cpp plan_atomics.cpp
  plan_chains.cpp plan_checks.cpp plan_control.cpp plan_elementwise.cpp plan_memrefs.cpp plan_products.cpp
  plan_reductions.cpp plan_scattered.cpp plan_subgroups.cpp plan_tiles.cpp plan_vectors.cpp planner.cpp
  simd/choose_lanewise.cpp simd/choose_products.cpp simd/instruction_set.cpp stable_memory.cpp strided_copy.cpp
  vector_chain.cpp views.cpp)
target_link_libraries(xetile_cpu PUBLIC xetile_program)

# The inner loops are one source, compiled for each instruction set and chosen at run time.
function(add_instruction_set name sources)
  add_library(xetile_cpu_${name} OBJECT ${sources})
  target_compile_definitions(xetile_cpu_${name} PRIVATE XETILE_INSTRUCTION_SET=${name})
  target_compile_options(xetile_cpu_${name} PRIVATE ${ARGN})
  set_target_properties(xetile_cpu_${name} PROPERTIES UNITY_BUILD OFF)
  target_sources(xetile_cpu PRIVATE $<TARGET_OBJECTS:xetile_cpu_${name}>)
endfunction()

set(inner_loops simd/lanewise.cpp simd/products.cpp)
add_instruction_set(baseline "${inner_loops}")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(avx2 -mavx2 -mfma -mf16c)
  set(avx512 ${avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
  add_instruction_set(avx2 "${inner_loops}" ${avx2})
  add_instruction_set(avx512 "${inner_loops}" ${avx512})
  add_instruction_set(avx2_vnni simd/vnni_products.cpp ${avx2} -mavxvnni)
  add_instruction_set(avx512_vnni simd/vnni_products.cpp ${avx512} -mavx512vnni)
  add_instruction_set(avx512_bf16 simd/bf16_products.cpp ${avx512} -mavx512bf16)
endif()
