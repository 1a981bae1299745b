cmake_minimum_required(VERSION 3.18)
project(xetile LANGUAGES CXX)

option(XETILE_BUILD_TESTS "Build the helper programs and the stand-in driver that the tests use" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# With each target's sources joined, a whole build takes half the time, but a build after an edit takes longer.
if(NOT DEFINED CMAKE_UNITY_BUILD AND (DEFINED ENV{CI} OR NOT EXISTS ${PROJECT_SOURCE_DIR}/.git))
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Each float op rounds to its own type, so the compiler may fuse only where the code asks for it.
add_compile_options(-Wall -Wextra -ffp-contract=off)
include_directories(native)
find_package(Threads REQUIRED)

# From the bottom up: each folder includes only from those before it.
foreach(layer support program cpu spirv sim levelzero runtime reference binding)
  add_subdirectory(native/${layer})
endforeach()

if(XETILE_BUILD_TESTS)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test)
  add_subdirectory(test/native/cpu)
  add_subdirectory(test/native/sim)
  add_subdirectory(test/native/mesa)
  add_subdirectory(test/native/levelzero)
  add_subdirectory(test/native/fuzz)
endif()
