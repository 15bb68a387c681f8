#pragma once

#include <string_view>

#include "sweep/study/records.hpp"

namespace sweep::study {

/// 128 well-mixed bits, the same on every machine. It guards against chance, not against malice.
[[nodiscard]] Subject hash_bytes(std::string_view bytes);

[[nodiscard]] Subject hash_of(const auto&... values) { return hash_bytes(encode(values...)); }

}  // namespace sweep::study
