option(BENCH_MD_CUDA "Build the CUDA variants if nvcc is found" ${PROJECT_IS_TOP_LEVEL})
option(BENCH_MD_EMULATOR "Build bench_md_emu if the CUDA Toolkit and Boost.Context are found" ${PROJECT_IS_TOP_LEVEL})

set(BENCH_MD_HAVE_CUDA OFF)
set(BENCH_MD_HAVE_EMULATOR OFF)
if(BENCH_MD_CUDA OR BENCH_MD_EMULATOR)
  find_package(CUDAToolkit QUIET)
endif()

if(BENCH_MD_CUDA AND CUDAToolkit_FOUND AND CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    # sm_80 code also runs on 8.6 and 8.9, and the PTX for 9.0 on everything newer.
    set(architectures 75-real 80-real 90)
    if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
      list(APPEND architectures 100-real 120-real)
    endif()
    set(CMAKE_CUDA_ARCHITECTURES "${architectures}" CACHE STRING "CUDA architectures")
  endif()
  if(NOT DEFINED CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
    set(CMAKE_CUDA_COMPILER "${CUDAToolkit_NVCC_EXECUTABLE}" CACHE FILEPATH "CUDA compiler")
  endif()
  enable_language(CUDA)
  if(CMAKE_VERSION VERSION_LESS 3.25.2)  # It does not know that nvcc 12 has C++20.
    set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
    set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
    list(APPEND CMAKE_CUDA_COMPILE_FEATURES cuda_std_20)
  endif()
  set(CMAKE_CUDA_STANDARD 20)
  set(CMAKE_CUDA_STANDARD_REQUIRED ON)
  set(BENCH_MD_HAVE_CUDA ON)
endif()

# The shared arithmetic is constexpr in place of __host__ __device__.
set(BENCH_MD_CUDA_FLAGS --expt-relaxed-constexpr)

if(BENCH_MD_EMULATOR AND CUDAToolkit_FOUND)
  find_path(BENCH_MD_THRUST_DIR thrust/sort.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl
            DOC "Thrust's headers, for the emulator")
  find_package(Boost CONFIG QUIET COMPONENTS context)
  if(BENCH_MD_THRUST_DIR AND TARGET Boost::context)
    set(BENCH_MD_HAVE_EMULATOR ON)
  endif()
endif()

add_feature_info(CUDA BENCH_MD_HAVE_CUDA "the cuda/ variants; needs nvcc 12 or later")
add_feature_info(emulator BENCH_MD_HAVE_EMULATOR "bench_md_emu; needs the CUDA Toolkit's headers and Boost.Context")

# CMake gives a file one language, so the host compiler gets each .cu through a one-line .cpp.
function(bench_md_as_cpp result)
  set(wrappers)
  foreach(source IN LISTS ARGN)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source STEM name)
    set(wrapper "${PROJECT_BINARY_DIR}/emulated/${name}.cpp")
    file(CONFIGURE OUTPUT "${wrapper}" CONTENT "#include \"@source@\"\n" @ONLY)
    list(APPEND wrappers "${wrapper}")
  endforeach()
  set(${result} "${wrappers}" PARENT_SCOPE)
endfunction()
