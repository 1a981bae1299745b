# cmake-js supplies Node's headers. Without it, only the libraries are built.
if(NOT CMAKE_JS_INC)
  return()
endif()

add_library(xetile MODULE
  addon.cpp allocations.cpp check.cpp compile.cpp device_handle.cpp devices.cpp host.cpp kernels.cpp launches.cpp
  mailbox.cpp tensors.cpp values.cpp ${CMAKE_JS_SRC})
set_target_properties(xetile PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(xetile SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(xetile PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_link_libraries(xetile PRIVATE xetile_runtime xetile_sim xetile_levelzero xetile_reference ${CMAKE_JS_LIB})
# The thread pool outlives a worker that loaded the addon, so its code must stay mapped.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(xetile PRIVATE -Wl,-z,nodelete)
endif()

# A prebuild must not need the libstdc++ of the machine that made it. The copy inside is hidden, or Node's would be mixed
# with it. Sanitizers intercept only a shared one.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT XETILE_SANITIZERS)
  include(CheckLinkerFlag)
  check_linker_flag(CXX -static-libstdc++ XETILE_HAS_STATIC_LIBSTDCXX)
  if(XETILE_HAS_STATIC_LIBSTDCXX)
    target_link_options(xetile PRIVATE -static-libstdc++
      LINKER:--gc-sections LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  endif()
elseif(APPLE)
  target_link_options(xetile PRIVATE LINKER:-undefined,dynamic_lookup)
endif()
