bench_md_library(roofline STATIC ceiling_kernels.cpp ceilings.cpp cpu_info.cpp)
target_link_libraries(bench_md_roofline PRIVATE OpenMP::OpenMP_CXX hwy::hwy)
