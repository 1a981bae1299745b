add_library(xetile_support STATIC host_memory.cpp thread_pool.cpp)
target_link_libraries(xetile_support PUBLIC Threads::Threads)
