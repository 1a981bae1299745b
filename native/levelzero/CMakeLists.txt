add_library(xetile_levelzero STATIC discovery.cpp gpu.cpp loader.cpp memory.cpp module.cpp queue.cpp result.cpp system.cpp)
target_link_libraries(xetile_levelzero PUBLIC xetile_support PRIVATE ${CMAKE_DL_LIBS})
