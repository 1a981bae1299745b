add_library(xetile_sim STATIC
  address_space.cpp
  built_ins.cpp
  capabilities.cpp
  decoder.cpp
  lane_order.cpp
  load.cpp
  races.cpp
  simulator.cpp
  subgroup.cpp
  type.cpp
  workgroup.cpp
  ops/atomics.cpp
  ops/block_io.cpp
  ops/block_layout.cpp
  ops/calls.cpp
  ops/composite.cpp
  ops/control.cpp
  ops/conversion.cpp
  ops/declarations.cpp
  ops/dpas.cpp
  ops/floating.cpp
  ops/group.cpp
  ops/integer.cpp
  ops/memory.cpp
  ops/opencl_std.cpp
  ops/preamble.cpp
  ops/shuffle.cpp
  ops/subgroup_io.cpp
  ops/synchronization.cpp
  ops/transfer.cpp)
target_link_libraries(xetile_sim PUBLIC xetile_support)
# In this, `Kernel` is a capability.
set_source_files_properties(capabilities.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
