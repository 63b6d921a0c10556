# What bench_md needs, as a conda environment. See docs/install.md.
name: bench_md
channels:
  - conda-forge
dependencies:
  - benchmark>=1.7
  - c-compiler
  - cli11>=2.1
  - cmake>=3.21
  - cxx-compiler
  - fmt>=9
  - libboost-devel
  - libhwloc>=2.4
  - libhwy>=1.0.3
  - libiconv
  - libxml2-devel  # pkg-config does not find hwloc without it.
  - matplotlib-base>=3.6
  - ninja
  - nlohmann_json>=3.11
  - papi
  - pkg-config
  - python>=3.10
  - valgrind
  - yaml-cpp
  - zlib
