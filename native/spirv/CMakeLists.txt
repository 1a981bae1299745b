add_library(xetile_spirv STATIC
  abi.cpp arithmetic_floats.cpp arithmetic_integers.cpp code_builder.cpp compile.cpp dpas.cpp emitter.cpp facts.cpp
  fences.cpp fragments.cpp lanes.cpp limits.cpp module_builder.cpp registers.cpp select_atomics.cpp select_control.cpp
  select_elementwise.cpp select_memrefs.cpp select_moves.cpp select_products.cpp select_reductions.cpp
  schedule.cpp select_scalars.cpp select_tiles.cpp transposer.cpp
  access/block_surface.cpp access/blocks.cpp access/cache_control.cpp access/elements.cpp access/lines.cpp
  access/panels.cpp access/runs.cpp)
target_link_libraries(xetile_spirv PUBLIC xetile_program)
# In these, `Op` is SPIR-V's.
set_source_files_properties(code_builder.cpp module_builder.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
