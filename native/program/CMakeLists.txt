add_library(xetile_program STATIC
  decode.cpp launch.cpp signature.cpp uses.cpp validate.cpp validate_memrefs.cpp validate_tiles.cpp validate_vectors.cpp
  view.cpp)
target_link_libraries(xetile_program PUBLIC xetile_support)
