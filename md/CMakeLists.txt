file(GLOB md_sources CONFIGURE_DEPENDS *.cpp io/*.cpp)
bench_md_library(md STATIC ${md_sources})
target_link_libraries(bench_md_md PUBLIC fmt::fmt nlohmann_json::nlohmann_json
                                  PRIVATE Iconv::Iconv Threads::Threads ${BENCH_MD_YAML_TARGET})
bench_md_unite(bench_md_md "/md/" "/io/(json|yaml|md_flex|object|scenario)" "/io/(key|line|output|run|state|text|xyz_h|xyz_w|lammps_c)")
