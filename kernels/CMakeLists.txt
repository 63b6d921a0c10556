bench_md_library(kernels STATIC
  registry.cpp simd_target.cpp stepper.cpp variant.cpp
  cpu/cpu_traits.cpp cpu/list_kernels.cpp cpu/shared_instances.cpp
  cpu/cluster/cluster_kernels.cpp cpu/cluster/cluster_list.cpp cpu/cluster/cluster_search.cpp
  cpu/cluster/cluster_tiling.cpp cpu/cluster/cluster_variant.cpp cpu/cluster/point_sort.cpp
  cpu/cluster/team_lists.cpp
  mpi/decomposition.cpp mpi/load_balancer.cpp)
target_link_libraries(bench_md_kernels PUBLIC bench_md_md OpenMP::OpenMP_CXX hwy::hwy hwy::hwy_contrib)
bench_md_unite(bench_md_kernels "^(registry|simd_target|stepper|variant|mpi/)|/cpu_traits")

# An object library, because nothing refers to a self-registering file and an archive would drop it.
file(GLOB cpu_variants CONFIGURE_DEPENDS cpu/variants/*.cpp)
bench_md_library(cpu_variants OBJECT ${cpu_variants})
target_link_libraries(bench_md_cpu_variants PUBLIC bench_md_kernels)

if(BENCH_MD_UNITE_KERNELS)
  bench_md_unite(bench_md_kernels "/cluster/(cluster_(list|search|variant)|team_lists)")
  bench_md_unite_variants(bench_md_cpu_variants)
endif()
if(BENCH_MD_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Forced inlining repeats every check at every call, and these files then take four times as long to compile.
  set_source_files_properties(cpu/list_kernels.cpp cpu/cluster/cluster_kernels.cpp PROPERTIES
    COMPILE_DEFINITIONS "always_inline=unused;flatten=unused" SKIP_PRECOMPILE_HEADERS ON)
endif()

add_subdirectory(cuda)
if(MPI_CXX_FOUND)
  add_subdirectory(mpi)
endif()
