bench_md_library(roofline STATIC
  ceiling_kernels.cpp ceilings.cpp change_points.cpp counters.cpp cpu_info.cpp ratio_test.cpp roofline.cpp
  scaling.cpp statistics.cpp)
target_link_libraries(bench_md_roofline PRIVATE $<BUILD_INTERFACE:Boost::headers> fmt::fmt hwy::hwy OpenMP::OpenMP_CXX)
bench_md_unite(bench_md_roofline "^(change_points|counters|cpu_info|ratio_test|roofline|scaling|statistics)")

if(TARGET PkgConfig::PAPI)
  target_sources(bench_md_roofline PRIVATE events_papi.cpp)
  target_link_libraries(bench_md_roofline PRIVATE PkgConfig::PAPI)
else()
  target_sources(bench_md_roofline PRIVATE events_none.cpp)
endif()
