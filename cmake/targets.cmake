# The first two change no value and let the compiler turn branches into selects; the third allows FMA.
set(BENCH_MD_MATH_FLAGS -fno-math-errno -fno-trapping-math -ffp-contract=fast)

function(bench_md_configure target)
  target_include_directories(${target} PUBLIC "${PROJECT_SOURCE_DIR}")
  target_compile_features(${target} PUBLIC cxx_std_20)
  set(flags -Wall -Wextra -Wshadow -Wno-missing-field-initializers ${BENCH_MD_MATH_FLAGS})
  set(cuda_flags ${BENCH_MD_CUDA_FLAGS} -lineinfo -Xcompiler=-Wall)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    list(APPEND flags -Wno-restrict)  # It misreads std::string.
  endif()
  if(BENCH_MD_WERROR)
    list(APPEND flags -Werror)
    list(APPEND cuda_flags --Werror=all-warnings)
  endif()
  if(BENCH_MD_SANITIZE)
    list(APPEND flags -fsanitize=${BENCH_MD_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    # With sanitizers, GCC reports the insides of <regex>.
    list(APPEND flags $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    target_link_options(${target} PUBLIC -fsanitize=${BENCH_MD_SANITIZE})
  endif()
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${flags}>"
                                           "$<$<COMPILE_LANGUAGE:CUDA>:${cuda_flags}>")
endfunction()

function(bench_md_library name kind)
  add_library(bench_md_${name} ${kind} ${ARGN})
  bench_md_configure(bench_md_${name})
endfunction()

# A harness program with the variants in the given object libraries.
function(bench_md_program name)
  add_executable(${name} "${PROJECT_SOURCE_DIR}/harness/main.cpp")
  bench_md_configure(${name})
  target_link_libraries(${name} PRIVATE bench_md_harness ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
endfunction()

# For code that is never timed: it compiles in little more than half the time.
function(bench_md_optimise_lightly target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()
