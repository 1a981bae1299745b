add_library(xetile_levelzero STATIC
  block_cache.cpp context.cpp copier.cpp device.cpp discovery.cpp exit_gate.cpp gpu.cpp loader.cpp memory.cpp module.cpp
  queue.cpp result.cpp slot.cpp system.cpp)
target_link_libraries(xetile_levelzero PUBLIC xetile_support PRIVATE ${CMAKE_DL_LIBS})
