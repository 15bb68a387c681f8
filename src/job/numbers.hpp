#pragma once

#include <algorithm>
#include <vector>

#include "field.hpp"
#include "sweep/job/job.hpp"

// Lists of numbers, as a job gives them.

namespace sweep::job {

/// The values in ascending order, each once.
template <class Value>
[[nodiscard]] std::vector<Value> sorted_set(std::vector<Value> values) {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
    return values;
}

/// Reads a number, a list, { from, to, step } or { from, to, count, log }. The values are a sorted
/// set, as a person would type them, and empty if the key is absent or wrong.
[[nodiscard]] std::vector<double> read_values(const Field& field, const Domain& domain);

/// The same in the order of the job, and with its repeats.
[[nodiscard]] std::vector<double> read_in_order(const Field& field, const Domain& domain);

/// A product or a quotient as a person would type it: 0.3, not 0.30000000000000004.
[[nodiscard]] double as_if_typed(double value);

/// Reads a list of [alpha, beta] pairs, and returns the valid ones as a sorted set.
[[nodiscard]] std::vector<Wavenumber> read_wavenumber_list(const Field& list);

/// The pair as a person types it: [1, 0.5].
[[nodiscard]] std::string as_typed(const Wavenumber& wavenumber);

}  // namespace sweep::job
