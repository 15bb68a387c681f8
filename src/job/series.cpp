#include "series.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "sorted.hpp"

namespace sweep::job {
namespace {

/// A double holds almost 16 digits, and the sum from + i * step spoils the last one.
constexpr int trusted_digits = 14;
constexpr long double rounding_noise = 1e-15L;

/// Drops the digits of `value` that are noise in a sum of terms as large as `scale`.
double without_noise(double value, double scale) {
    if (std::abs(value) <= rounding_noise * scale) {
        return 0;
    }
    const auto decade = [](double x) { return static_cast<int>(std::floor(std::log10(x))); };
    const int digits = trusted_digits - (decade(scale) - decade(std::abs(value)));
    std::array<char, 32> text{};
    const auto end = std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific,
                                   std::max(digits - 1, 0));
    std::from_chars(text.begin(), end.ptr, value);
    return value;
}

}  // namespace

double as_if_typed(double value) { return without_noise(value, std::abs(value)); }

Series::Series(double value) : Series(std::vector{value}) { swept_ = false; }

Series::Series(std::vector<double> list)
    : list_(sorted_set(std::move(list))), count_(list_.size()) {}

Series::Series(double from, double to, long double step, std::size_t count, bool logarithmic)
    : count_(from == to ? 1 : count),
      from_(from),
      to_(to),
      step_(step),
      logarithmic_(logarithmic) {}

double Series::step_count(double from, double to, double step) {
    const long double slack = rounding_noise * std::max(std::abs(from), std::abs(to));
    const long double span = std::abs(static_cast<long double>(to) - from);
    const long double steps = span / std::abs(step) + std::min(slack / std::abs(step), 0.5L);
    return static_cast<double>(std::min(std::floor(steps) + 1, 1e300L));
}

Series Series::stepped(double from, double to, double step) {
    return {from, to, step, static_cast<std::size_t>(step_count(from, to, step)), false};
}

Series Series::linear(double from, double to, std::size_t count) {
    const long double span = static_cast<long double>(to) - from;
    return {from, to, span / std::max<std::size_t>(count - 1, 1), count, false};
}

Series Series::logarithmic(double from, double to, std::size_t count) {
    const long double span = std::log(static_cast<long double>(to) / from);
    return {from, to, span / std::max<std::size_t>(count - 1, 1), count, true};
}

double Series::at(std::size_t index) const {
    if (!list_.empty()) {
        return list_[index];
    }
    if (index == 0) {
        return from_;
    }
    const long double exact =
        logarithmic_ ? from_ * std::exp(step_ * index) : from_ + step_ * index;
    const auto value = static_cast<double>(
        std::clamp<long double>(exact, std::min(from_, to_), std::max(from_, to_)));
    const double scale = logarithmic_ ? value : std::max(std::abs(from_), std::abs(value));
    if (std::abs(exact - to_) <= rounding_noise * scale) {
        return to_;
    }
    return std::clamp(without_noise(value, scale), std::min(from_, to_), std::max(from_, to_));
}

std::vector<double> Series::values(bool whole) const {
    std::vector<double> values(size());
    for (std::size_t i = 0; i < size(); ++i) {
        values[i] = whole ? std::round(at(i)) : at(i);
    }
    return sorted_set(std::move(values));
}

}  // namespace sweep::job
