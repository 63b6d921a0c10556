bench_md_library(md STATIC
  errors.cpp lattice.cpp reference.cpp scenario.cpp state.cpp thermo.cpp
  io/json_input.cpp io/line_reader.cpp io/output_file.cpp io/scenario_file.cpp io/state_file.cpp
  io/text_file.cpp io/txt_format.cpp io/xyz_format.cpp io/xyz_header.cpp)
target_link_libraries(bench_md_md PUBLIC fmt::fmt nlohmann_json::nlohmann_json PRIVATE Iconv::Iconv)
