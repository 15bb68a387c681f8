#pragma once

#include <string>

namespace sweep::engine {

/// One word.
[[nodiscard]] std::string host_name();
[[nodiscard]] std::string processor_name();

}  // namespace sweep::engine
