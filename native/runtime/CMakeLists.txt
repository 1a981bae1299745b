add_library(xetile_runtime STATIC cpu_device.cpp module_cache.cpp paths.cpp spirv_device.cpp transfer.cpp work_queue.cpp)
target_link_libraries(xetile_runtime PUBLIC xetile_cpu xetile_spirv)
