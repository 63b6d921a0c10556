# What bench_md needs, as a Spack environment. It has not been tried. See docs/install.md.
spack:
  specs:
    - benchmark@1.7:
    - boost@1.74:+context
    - cli11@2.1:
    - cmake@3.21:
    - fmt@9:
    - highway@1.0.3:
    - hwloc@2.4:
    - ninja
    - nlohmann-json@3.11:
    - papi
    - pkgconf
    - py-matplotlib@3.6:
    - valgrind
    - yaml-cpp
    - zlib
  concretizer:
    unify: true
  view: true
