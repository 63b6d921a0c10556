find_package(GTest REQUIRED)
find_program(BENCH_MD_TEST_PYTHON NAMES python python3 HINTS "${PROJECT_SOURCE_DIR}/.venv/bin" REQUIRED)
set(BENCH_MD_REFERENCE_DATA "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Holds nist-lj/; the tests that need it are skipped without it")

bench_md_library(test_support OBJECT support/main.cpp support/states.cpp)
target_link_libraries(bench_md_test_support PUBLIC bench_md_harness GTest::gmock)

# Tests use more threads than there may be cores, where spinning would make them crawl. They also run side
# by side, and if they pinned their threads they would all choose the same cores.
set(test_environment OMP_WAIT_POLICY=passive OMP_PROC_BIND=false GTEST_BRIEF=1
                     "BENCH_MD_REFERENCE_DATA=${BENCH_MD_REFERENCE_DATA}"
                     "XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache")

function(bench_md_test_program name)
  cmake_parse_arguments(arg "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  bench_md_configure(${name})
  bench_md_use_precompiled_header(${name})
  bench_md_optimise_lightly(${name})
  target_link_libraries(${name} PRIVATE bench_md_test_support ${arg_LINK})
endfunction()

function(bench_md_add_test name)
  cmake_parse_arguments(arg "" "LABEL" "COMMAND" ${ARGN})
  add_test(NAME ${name} COMMAND ${arg_COMMAND} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900 LABELS "${arg_LABEL}"
    ENVIRONMENT "${test_environment};BENCH_MD_BUILD=${PROJECT_BINARY_DIR};PYTHONDONTWRITEBYTECODE=1")
endfunction()

# These run on whichever variants their program links.
bench_md_library(variant_tests OBJECT
  kernels/edge_cases_test.cpp kernels/lammps_test.cpp kernels/nist_test.cpp kernels/physics_test.cpp
  kernels/properties_test.cpp)
target_link_libraries(bench_md_variant_tests PUBLIC bench_md_test_support)
bench_md_optimise_lightly(bench_md_variant_tests)
bench_md_unite(bench_md_variant_tests "(edge_cases|lammps|nist|physics|properties)_test")

# Sanitized runs are ten times as slow. The two layouts differ only in their accessors, and the loops
# over all pairs are run on the vector targets.
if(BENCH_MD_SANITIZE)
  set(left_out -*/EdgeCases.*_aos_*:*/Properties.*serial_*_aos_*:*naive*_scalar:*naive*_sse2)
endif()

function(bench_md_add_variant_tests name program)
  foreach(suite Nist Lammps EdgeCases Physics Properties)
    bench_md_add_test(${name}.${suite} COMMAND ${program} --gtest_filter=*/${suite}.*${left_out})
  endforeach()
  bench_md_add_test(${name}.LongRuns LABEL slow COMMAND ${program} --gtest_filter=*/LongRuns.*)
endfunction()

file(GLOB unit_sources CONFIGURE_DEPENDS support/*_test.cpp stats/*.cpp md/*.cpp roofline/*.cpp harness/*.cpp)
list(FILTER unit_sources EXCLUDE REGEX papi_test)
bench_md_test_program(unit_tests SOURCES ${unit_sources} kernels/cpu_traits_test.cpp kernels/decomposition_test.cpp
  kernels/tiling_test.cpp fuzz/corpus_test.cpp fuzz/parsers.cpp
  LINK bench_md_cpu_variants)
bench_md_unite(unit_tests "/")
bench_md_add_test(units COMMAND unit_tests)

bench_md_test_program(cpu_tests SOURCES kernels/cluster_test.cpp kernels/verlet_test.cpp LINK bench_md_variant_tests bench_md_cpu_variants)
if(NOT BENCH_MD_SANITIZE)  # It replaces operator new, as the sanitizers do.
  target_sources(cpu_tests PRIVATE kernels/allocation_test.cpp)
endif()
bench_md_add_variant_tests(cpu cpu_tests)
bench_md_add_test(cpu.Own COMMAND cpu_tests --gtest_filter=*Allocation*:*Cluster*)

if(BENCH_MD_HAVE_EMULATOR)
  bench_md_as_cpp(emulator_test kernels/emulator_test.cu)
  bench_md_test_program(emulated_tests SOURCES ${emulator_test} kernels/device_test.cpp kernels/cuda_cluster_test.cpp
    LINK bench_md_variant_tests bench_md_emulated_variants)
  # Shuffled, so that a missing barrier would show.
  list(APPEND test_environment BENCH_MD_EMU_SEED=1)
  bench_md_add_variant_tests(emulated emulated_tests)
  bench_md_add_test(emulated.Own COMMAND emulated_tests --gtest_filter=*Device*:Emulator.*)
endif()

if(BENCH_MD_HAVE_CUDA)
  bench_md_test_program(gpu_tests SOURCES kernels/device_test.cpp kernels/cuda_cluster_test.cpp LINK bench_md_variant_tests bench_md_cuda_variants)
  bench_md_add_variant_tests(gpu gpu_tests)
  bench_md_add_test(gpu.Own COMMAND gpu_tests --gtest_filter=*Device*)
  list(APPEND test_environment "BENCH_MD_NVCC=${CMAKE_CUDA_COMPILER}")
endif()

bench_md_library(faulty_variants OBJECT support/faulty_variants.cpp)
target_link_libraries(bench_md_faulty_variants PUBLIC bench_md_kernels)
bench_md_program(bench_md_faulty bench_md_cpu_variants bench_md_faulty_variants)
set_target_properties(bench_md_faulty PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")

if(BENCH_MD_VALGRIND_HEADERS AND NOT BENCH_MD_SANITIZE)
  bench_md_library(known_variants OBJECT support/known_variants.cpp)
  target_link_libraries(bench_md_known_variants PUBLIC bench_md_kernels)
  bench_md_program(bench_md_known bench_md_cpu_variants bench_md_known_variants)
  set_target_properties(bench_md_known PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endif()

# The same idle variants wrap the real ones of each backend.
bench_md_library(idle_variants OBJECT support/idle_variants.cpp)
target_link_libraries(bench_md_idle_variants PUBLIC bench_md_kernels)
bench_md_optimise_lightly(bench_md_idle_variants)
function(bench_md_idle_program name)
  bench_md_program(${name} ${ARGN} bench_md_idle_variants)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endfunction()
bench_md_idle_program(bench_md_idle bench_md_cpu_variants $<TARGET_NAME_IF_EXISTS:bench_md_emulated_variants>)
if(MPI_CXX_FOUND)
  bench_md_idle_program(bench_md_idle_mpi MAIN "${PROJECT_SOURCE_DIR}/harness/mpi_main.cpp"
    bench_md_cpu_variants bench_md_mpi_variants)
endif()

if(BENCH_MD_SANITIZE MATCHES fuzzer)
  add_executable(fuzzer fuzz/fuzzer.cpp fuzz/parsers.cpp)
  bench_md_configure(fuzzer)
  target_link_libraries(fuzzer PRIVATE bench_md_harness bench_md_cpu_variants -fsanitize=fuzzer)
endif()

if(MPI_CXX_FOUND)
  add_library(mpi_faults MODULE support/mpi_faults.cpp)
  bench_md_configure(mpi_faults)
  target_link_libraries(mpi_faults PRIVATE MPI::MPI_CXX OpenMP::OpenMP_CXX)
  add_library(mpi_stand_ins MODULE support/mpi_stand_ins.cpp)
  target_link_libraries(mpi_stand_ins PRIVATE MPI::MPI_CXX)
endif()

include(gpu/targets.cmake)
include(model/checks.cmake)
add_subdirectory(counting)

file(GLOB python_tests CONFIGURE_DEPENDS */test_*.py)
foreach(file IN LISTS python_tests)
  cmake_path(GET file STEM name)
  bench_md_add_test(${name} LABEL slow COMMAND "${BENCH_MD_TEST_PYTHON}" -m pytest -q "${file}")
endforeach()

# What fits CI's time under the sanitizers.
if(BENCH_MD_SANITIZE)
  add_custom_target(sanitized_programs DEPENDS unit_tests cpu_tests bench_md)
  bench_md_add_test(sanitized_commands COMMAND "${BENCH_MD_TEST_PYTHON}" -m pytest -q
    tests/cli/test_systems.py tests/cli/test_compare.py tests/cli/test_history.py
    -k "any_format or every_scope or every_verdict or any_google or told_apart or damaged or accepted")
  if(BENCH_MD_HAVE_EMULATOR)
    add_dependencies(sanitized_programs emulated_tests)
    bench_md_add_test(sanitized_emulator COMMAND emulated_tests
      --gtest_filter=Emulator.*:*/Device.ListsGrow*_soa_*:*/Physics.Passes*:*/EdgeCases.*_soa_*)
  endif()
  if(MPI_CXX_FOUND)
    add_dependencies(sanitized_programs bench_md_mpi mpi_stand_ins)
    # Open MPI does not free all that it allocates, and the tests preload a library.
    list(APPEND test_environment ASAN_OPTIONS=detect_leaks=0:verify_asan_link_order=0)
    bench_md_add_test(sanitized_mpi COMMAND "${BENCH_MD_TEST_PYTHON}" -m pytest -q tests/cli/test_mpi.py
      -k "every_boundary or two_atoms or agree_on_iterations")
  endif()
endif()

# The longest go first, so that no core waits for them at the end.
set_tests_properties(test_dram_model test_figures test_mpi PROPERTIES COST 60)
