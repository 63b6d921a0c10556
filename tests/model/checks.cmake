# The checks of the FLOP and DRAM models, and of the counters that can replace them.

# The variants and the vector code are built once more, on operations that count themselves.
get_target_property(kernel_sources bench_md_kernels SOURCES)
list(FILTER kernel_sources INCLUDE REGEX _kernels)
list(TRANSFORM kernel_sources PREPEND "${PROJECT_SOURCE_DIR}/kernels/")
get_target_property(variant_sources bench_md_cpu_variants SOURCES)
bench_md_test_program(flop_tests SOURCES model/flop_test.cpp ${kernel_sources} ${variant_sources})
target_compile_options(flop_tests PRIVATE -include "${CMAKE_CURRENT_SOURCE_DIR}/model/counted.h")
bench_md_unite_variants(flop_tests)
bench_md_add_test(model.Flops LABEL slow COMMAND flop_tests)

find_program(BENCH_MD_VALGRIND valgrind)
find_path(BENCH_MD_VALGRIND_HEADERS valgrind/callgrind.h)
if(BENCH_MD_VALGRIND_HEADERS)
  add_executable(cache_probe model/cache_probe.cpp)
  bench_md_configure(cache_probe)
  target_include_directories(cache_probe SYSTEM PRIVATE "${BENCH_MD_VALGRIND_HEADERS}")
  target_link_libraries(cache_probe PRIVATE bench_md_cpu_variants bench_md_kernels)
endif()

find_library(BENCH_MD_SDE_LIBRARY sde HINTS ${PAPI_LIBRARY_DIRS})
if(TARGET PkgConfig::PAPI AND BENCH_MD_SDE_LIBRARY)
  target_sources(bench_md_faulty PRIVATE support/software_counters.cpp)
  target_link_libraries(bench_md_faulty PRIVATE "${BENCH_MD_SDE_LIBRARY}" PkgConfig::PAPI)
  foreach(kernel 14vector_fma_f64Em 14vector_fma_f32Em 14scalar_fma_f64Em 6sum_ofEPKdm)
    target_link_options(bench_md_faulty PRIVATE LINKER:--wrap=_ZN8bench_md${kernel})
  endforeach()
  list(APPEND test_environment BENCH_MD_HAVE_SDE=1)
endif()

find_library(BENCH_MD_PFM_LIBRARY pfm HINTS ${PAPI_LIBRARY_DIRS})
if(TARGET PkgConfig::PAPI AND BENCH_MD_PFM_LIBRARY)
  bench_md_test_program(papi_tests SOURCES roofline/papi_test.cpp LINK "${BENCH_MD_PFM_LIBRARY}")
  bench_md_add_test(papi.Recipes COMMAND papi_tests --gtest_filter=Recipes.*)
  bench_md_add_test(papi.PerfEvents COMMAND papi_tests --gtest_filter=PerfEvents.*)
  # PAPI turns off even software events on a CPU that it does not know. Valgrind presents an older one.
  if(BENCH_MD_VALGRIND)
    bench_md_add_test(papi.PerfEventsOnAKnownCpu LABEL slow
      COMMAND "${BENCH_MD_VALGRIND}" -q --tool=none $<TARGET_FILE:papi_tests> --gtest_filter=PerfEvents.*)
  endif()
endif()
