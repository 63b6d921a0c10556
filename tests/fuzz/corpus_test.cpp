#include <gtest/gtest.h>

#include "harness/support/paths.h"
#include "tests/fuzz/parsers.h"

namespace bench_md::test {
namespace {

TEST(FuzzCorpus, EveryParserHasASeedThatItAccepts) {
  for (const std::string& name : parsed_kinds())
    EXPECT_TRUE(digest(data_root() / "tests/fuzz/seeds" / name)) << name;
}

TEST(FuzzCorpus, WhatTheFuzzerFoundIsRefusedInGoodOrder) {
  std::size_t files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(data_root() / "tests/fuzz/found")) {
    EXPECT_FALSE(digest(entry.path())) << entry.path();
    ++files;
  }
  EXPECT_GT(files, 0);
}

}  // namespace
}  // namespace bench_md::test
