file(GLOB md_sources CONFIGURE_DEPENDS *.cpp io/*.cpp)
bench_md_library(md STATIC ${md_sources})
target_link_libraries(bench_md_md PUBLIC fmt::fmt nlohmann_json::nlohmann_json
                                  PRIVATE Iconv::Iconv ${BENCH_MD_YAML_TARGET})
