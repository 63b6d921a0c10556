find_package(benchmark 1.7 REQUIRED)
find_package(Boost 1.74 CONFIG REQUIRED)
find_package(CLI11 2.1 REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(yaml-cpp 0.6 REQUIRED)
# Its target got a namespace in 0.8.
set(BENCH_MD_YAML_TARGET yaml-cpp)
if(TARGET yaml-cpp::yaml-cpp)
  set(BENCH_MD_YAML_TARGET yaml-cpp::yaml-cpp)
endif()

find_package(PkgConfig REQUIRED)
# From 2.4 it tells the kinds of core in a hybrid CPU apart.
pkg_check_modules(HWLOC REQUIRED IMPORTED_TARGET hwloc>=2.4)

option(BENCH_MD_PAPI "Read hardware counters if PAPI is found" ON)
if(BENCH_MD_PAPI)
  pkg_check_modules(PAPI QUIET IMPORTED_TARGET papi)
else()
  set(PAPI_FOUND OFF)
endif()

option(BENCH_MD_MPI "Build bench_md_mpi if MPI is found" ${PROJECT_IS_TOP_LEVEL})
if(BENCH_MD_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)  # The C++ bindings left the standard long ago.
  find_package(MPI 3.0 QUIET COMPONENTS CXX)
else()
  set(MPI_CXX_FOUND OFF)
endif()

find_path(BENCH_MD_VALGRIND_HEADERS valgrind/callgrind.h DOC "The folder that holds valgrind/callgrind.h")

include(FeatureSummary)
add_feature_info(simulation BENCH_MD_VALGRIND_HEADERS "--counters simulate; needs Valgrind and its headers")
add_feature_info(bench_md_mpi MPI_CXX_FOUND "domain decomposition; needs MPI 3")
add_feature_info(PAPI PAPI_FOUND "hardware counters; found through pkg-config")
add_feature_info(tests BENCH_MD_TESTS "GoogleTest and pytest under CTest")
add_feature_info(sanitizers BENCH_MD_SANITIZE "for checking only: timings mean nothing")
