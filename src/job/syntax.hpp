#pragma once

#include <toml++/toml.h>

#include <string>
#include <string_view>

#include "report.hpp"

namespace sweep::job {

struct Document {
    std::string text;  // as decoded
    toml::table root;
    bool lost_keys = false;  // a key may be absent only because its line could not be read
};

/// Parses a file's bytes as TOML. It reports a statement that cannot be read, leaves it out and
/// goes on, so that one run shows the other mistakes too.
[[nodiscard]] Document parse_document(std::string_view bytes, Report& report);

}  // namespace sweep::job
