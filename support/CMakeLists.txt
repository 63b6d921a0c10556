file(GLOB support_sources CONFIGURE_DEPENDS *.cpp)
bench_md_library(support STATIC ${support_sources})
target_link_libraries(bench_md_support PUBLIC fmt::fmt nlohmann_json::nlohmann_json
                                       PRIVATE Iconv::Iconv Threads::Threads ZLIB::ZLIB ${BENCH_MD_YAML_TARGET})
bench_md_unite(bench_md_support "/(json_|regex|yaml_)" "/(errors|gzip|interrupt|memory|output_file|ranks|text)")
# The e2e scope times the reading and writing of state files, but no JSON or YAML.
bench_md_optimise_group_lightly(bench_md_support "/(json_|regex|yaml_)")
