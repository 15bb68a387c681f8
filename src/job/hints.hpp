#pragma once

#include "statement.hpp"

namespace sweep::job {

[[nodiscard]] Position position(const Statement& statement, std::size_t offset);

/// The likely cause and remedy of what toml++ `said` at `place`, counted within the statement.
[[nodiscard]] Problem explain(const Statement& statement, Position place, std::string said);

}  // namespace sweep::job
