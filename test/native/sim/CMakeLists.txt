add_executable(run_spirv run_spirv.cpp)
target_link_libraries(run_spirv PRIVATE xetile_sim)
