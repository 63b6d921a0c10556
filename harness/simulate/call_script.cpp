#include "harness/simulate/call_script.h"

#include <cstring>
#include <fstream>
#include <sstream>
#include <type_traits>

#include "support/errors.h"

namespace bench_md {
namespace {

/// Appends values to its bytes or, if it was given some, takes values from them. One function for each type
/// then serves both directions. Structured bindings make the compiler notice a member that is left out.
class Transfer {
 public:
  Transfer() = default;
  explicit Transfer(std::string_view input) : input_(input) {}

  std::string output() && { return std::move(output_); }

  void operator()(auto&... values) { (one(values), ...); }

 private:
  void raw(void* data, std::size_t bytes) {
    if (bytes == 0) return;
    if (!input_) {
      output_.append(static_cast<const char*>(data), bytes);
      return;
    }
    if (bytes > input_->size()) throw InputError("a file of the simulation is cut short; is the disk full?");
    std::memcpy(data, input_->data(), bytes);
    input_->remove_prefix(bytes);
  }

  template <class Value>
  void one(Value& value) {
    if constexpr (std::is_scalar_v<Value> || std::is_same_v<Value, Vec3>) {
      raw(&value, sizeof(value));
    } else if constexpr (requires { value.has_value(); }) {
      bool present = value.has_value();
      one(present);
      if (present) one(value ? *value : value.emplace());
    } else {
      std::size_t size = value.size();
      one(size);
      if constexpr (requires { value.resize(size); }) value.resize(size);
      for (auto& item : value) one(item);
    }
  }

  void one(std::map<std::string, std::string>& map) {
    std::vector<std::array<std::string, 2>> items;
    items.reserve(map.size());
    for (const auto& [key, value] : map) items.push_back({key, value});
    one(items);
    for (const auto& [key, value] : items) map[key] = value;
  }

  // clang-format off
  void one(Box& all) { auto& [a, b, c] = all; (*this)(a, b, c); }
  void one(Species& all) { auto& [a, b, c, d] = all; (*this)(a, b, c, d); }
  void one(PairParameters& all) { auto& [a, b, c] = all; (*this)(a, b, c); }
  void one(ListedPair& all) { auto& [a, b, c] = all; (*this)(a, b, c); }
  void one(PairRules& all) { auto& [a, b] = all; (*this)(a, b); }
  void one(State& all) { auto& [a, b, c, d, e, f, g] = all; (*this)(a, b, c, d, e, f, g); }
  void one(Snapshot& all) { auto& [a, b, c] = all; (*this)(a, b, c); }
  void one(Thermostat& all) { auto& [a, b, c, d] = all; (*this)(a, b, c, d); }
  void one(Settings& all) { auto& [a, b, c, d, e, f] = all; (*this)(a, b, c, d, e, f); }
  void one(VariantCall& all) { auto& [a, b, c] = all; (*this)(a, b, c); }
  void one(CallScript& all) { auto& [a, b, c, d, e, f, g] = all; (*this)(a, b, c, d, e, f, g); }
  void one(CallJob& all) { auto& [a, b, c, d] = all; (*this)(a, b, c, d); }
  // clang-format on

  std::optional<std::string_view> input_;
  std::string output_;
};

std::string encoded(auto& value) {
  Transfer transfer;
  transfer(value);
  return std::move(transfer).output();
}

template <class Value>
Value decoded(std::string_view bytes) {
  Value value;
  Transfer transfer(bytes);
  transfer(value);
  return value;
}

}  // namespace

std::string encode(CallJob job) {
  return encoded(job);
}

std::string encode(Snapshot snapshot) {
  return encoded(snapshot);
}

CallJob decode_job(std::string_view bytes) {
  return decoded<CallJob>(bytes);
}

Snapshot decode_snapshot(std::string_view bytes) {
  return decoded<Snapshot>(bytes);
}

std::string read_bytes(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(path + ": cannot read");
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return std::move(bytes).str();
}

}  // namespace bench_md
