add_executable(xetile_levelzero_probe probe.cpp)
target_link_libraries(xetile_levelzero_probe PRIVATE xetile_levelzero)

# A Level Zero driver that runs modules on the simulator. test/support/drivers.ts says how to use it.
add_library(xetile_test_driver SHARED
  driver/device.cpp driver/events.cpp driver/ledger.cpp driver/list.cpp driver/memory.cpp driver/module.cpp
  driver/objects.cpp driver/poses.cpp driver/queue.cpp driver/settings.cpp driver/table.cpp driver/words.cpp)
target_link_libraries(xetile_test_driver PRIVATE xetile_sim xetile_support)
# Its threads may outlive the loader's dlclose.
target_link_options(xetile_test_driver PRIVATE LINKER:-z,nodelete)
