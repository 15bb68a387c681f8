#pragma once

#include <ostream>

#include "findings.hpp"

namespace sweep::store {

/// A row for each operating point and method, and a key to the columns.
void write_design_table(const Findings& findings, std::ostream& out);

/// For each of those rows: the sensors, where the design fails, and the doubts about it.
void write_design_details(const Findings& findings, std::ostream& out);

}  // namespace sweep::store
