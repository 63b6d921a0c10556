cmake_minimum_required(VERSION 3.21)

set(commit "")
# An unpacked archive may lie inside someone else's repository, whose commit is not ours.
if(EXISTS "${SOURCE_DIR}/.git")
  execute_process(COMMAND git describe --always --dirty --abbrev=40 "--exclude=*"
    WORKING_DIRECTORY "${SOURCE_DIR}" OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(NOT commit)
  set(commit unknown)
endif()
file(CONFIGURE OUTPUT "${OUTPUT}" CONTENT
  "namespace bench_md {\nconst char* source_commit() { return \"@commit@\"; }\n}\n" @ONLY)
