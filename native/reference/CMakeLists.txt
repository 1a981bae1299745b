add_library(xetile_reference STATIC gemm.cpp)
target_link_libraries(xetile_reference PUBLIC xetile_program)
# GCC 11 does not vectorise at -O2 unless it is asked to.
target_compile_options(xetile_reference PRIVATE -ftree-vectorize)
