cmake_minimum_required(VERSION 3.21)
project(bench_md VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Benchmarks for the hot paths of Lennard-Jones molecular dynamics")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(BENCH_MD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(BENCH_MD_WERROR "Treat compiler warnings as errors" OFF)
set(BENCH_MD_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/dependencies.cmake)
include(cmake/cuda.cmake)
include(cmake/targets.cmake)

add_subdirectory(md)
add_subdirectory(kernels)
add_subdirectory(roofline)
add_subdirectory(harness)
if(BENCH_MD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(FeatureSummary)
feature_summary(WHAT ENABLED_FEATURES DISABLED_FEATURES)
