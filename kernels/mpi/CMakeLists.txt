bench_md_library(mpi_variants OBJECT cluster_mpi.cpp halo.cpp migration.cpp world.cpp)
target_link_libraries(bench_md_mpi_variants PUBLIC bench_md_kernels MPI::MPI_CXX)
bench_md_unite(bench_md_mpi_variants "^")
