add_library(xetile_spirv STATIC
  abi.cpp emitter.cpp facts.cpp fragments.cpp module_builder.cpp registers.cpp select_block_io.cpp select_control.cpp
  select_products.cpp select_scalars.cpp select_tiles.cpp supported.cpp)
target_link_libraries(xetile_spirv PUBLIC xetile_program)
