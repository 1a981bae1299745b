add_library(xetile_spirv STATIC
  abi.cpp arithmetic_floats.cpp arithmetic_integers.cpp emitter.cpp facts.cpp fences.cpp fragments.cpp lanes.cpp limits.cpp
  module_builder.cpp registers.cpp select_atomics.cpp select_block_io.cpp select_control.cpp select_elementwise.cpp
  select_memrefs.cpp select_moves.cpp select_products.cpp select_reductions.cpp select_scalars.cpp select_tiles.cpp)
target_link_libraries(xetile_spirv PUBLIC xetile_program)
