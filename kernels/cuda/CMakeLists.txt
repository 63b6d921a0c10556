file(GLOB cuda_sources CONFIGURE_DEPENDS *.cu)
file(GLOB cuda_variants CONFIGURE_DEPENDS variants/*.cu)
list(APPEND cuda_sources ${cuda_variants})

if(BENCH_MD_HAVE_CUDA)
  bench_md_library(cuda_variants OBJECT ${cuda_sources})
  target_link_libraries(bench_md_cuda_variants PUBLIC bench_md_kernels CUDA::cudart_static ${CMAKE_DL_LIBS})
  set_source_files_properties(${cuda_variants} PROPERTIES COMPILE_OPTIONS -Xptxas=--warn-on-spills)
endif()

if(BENCH_MD_HAVE_EMULATOR)
  bench_md_library(emulator STATIC emulator/block.cpp emulator/launch.cpp emulator/memory_api.cpp emulator/runtime_api.cpp)
  target_link_libraries(bench_md_emulator PUBLIC bench_md_kernels PRIVATE Boost::context)
  target_compile_definitions(bench_md_emulator PUBLIC BENCH_MD_EMULATE_CUDA THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_OMP)
  target_include_directories(bench_md_emulator SYSTEM PUBLIC "${BENCH_MD_THRUST_DIR}" ${CUDAToolkit_INCLUDE_DIRS})

  bench_md_as_cpp(emulated_sources ${cuda_sources})
  # Thrust binds references to null on purpose, as tags for overloading.
  set_source_files_properties("${PROJECT_BINARY_DIR}/emulated/thrust_calls.cpp" PROPERTIES COMPILE_OPTIONS -fno-sanitize=null)
  bench_md_library(emulated_variants OBJECT ${emulated_sources})
  target_link_libraries(bench_md_emulated_variants PUBLIC bench_md_emulator)
  bench_md_unite_variants(bench_md_emulated_variants)
endif()
