#pragma once

#include <string>

namespace sweep::program {

[[nodiscard]] std::string sweep_version();

/// Of the libraries that compute, communicate and store, on one line.
[[nodiscard]] std::string library_versions();

}  // namespace sweep::program
