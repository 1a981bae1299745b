add_executable(run_opencl run_opencl.cpp)
target_link_libraries(run_opencl PRIVATE ${CMAKE_DL_LIBS})
