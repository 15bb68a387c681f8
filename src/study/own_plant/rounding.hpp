#pragma once

#include "sweep/study/records.hpp"

namespace sweep::study {

/// The error that single precision, or a text of 5 to 13 digits, has left in a matrix's entries,
/// relative to the largest of each row. It is told from the numbers alone, so that every format
/// gives the same. It is 0 for double precision, and for short numbers such as people type.
[[nodiscard]] double rounding_of(const Complexes& values, std::size_t rows);

}  // namespace sweep::study
