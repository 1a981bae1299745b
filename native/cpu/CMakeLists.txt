add_library(xetile_cpu STATIC
  accumulation.cpp convert.cpp emulator.cpp gemm.cpp matrix.cpp plan_control.cpp plan_products.cpp plan_scalars.cpp
  plan_tiles.cpp planner.cpp simd/dispatch.cpp)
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
