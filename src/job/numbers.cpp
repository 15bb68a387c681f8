#include "numbers.hpp"

#include <array>
#include <charconv>
#include <cmath>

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

/// The ends of a range. The rest of it is checked even if they are not valid.
struct Ends {
    double from = 0;
    double to = 0;
    bool valid = false;
};

/// from + i step for i below the count, or from exp(i step). An end missed by rounding is reached.
std::vector<double> spaced(double from, double to, long double step, std::size_t count,
                           bool logarithmic) {
    const auto [least, most] = std::minmax(from, to);
    std::vector<double> values{from};
    for (std::size_t index = 1; index < count; ++index) {
        const long double exact = logarithmic ? from * std::exp(step * index) : from + step * index;
        const auto value = static_cast<double>(std::clamp<long double>(exact, least, most));
        const double scale = logarithmic ? value : std::max(std::abs(from), std::abs(value));
        values.push_back(std::abs(exact - to) <= rounding_noise * scale
                             ? to
                             : std::clamp(without_noise(value, scale), least, most));
    }
    return values;
}

std::vector<double> by_step(const Field& range, const Domain& domain, Ends ends) {
    const Field field = range["step"];
    if (!field && !domain.whole) {
        if (!range.explains_absence("count")) {
            range.require("step", "give a step or a count");
        }
        return {};
    }
    const auto step = field ? field.number({.whole = domain.whole}) : 1;
    if (step == 0) {
        field.refuse("must not be 0");
        return {};
    }
    if (!step || !ends.valid) {
        return {};
    }
    const double from = ends.from;
    const double to = ends.to;
    if (from != to && (to > from) != (*step > 0)) {
        range.refuse("cannot go from " + as_typed(from) + " to " + as_typed(to) + " in steps of " +
                     as_typed(*step) + "; swap the ends");
        return {};
    }
    const long double slack = rounding_noise * std::max(std::abs(from), std::abs(to));
    const long double span = std::abs(static_cast<long double>(to) - from);
    const long double steps = span / std::abs(*step) + std::min(slack / std::abs(*step), 0.5L);
    const auto count = static_cast<double>(std::min(std::floor(steps) + 1, 1e300L));
    if (count > domain.max_values) {
        range.refuse("has " + as_typed(count) + " values; the limit is " +
                     std::to_string(domain.max_values));
        return {};
    }
    return spaced(from, to, *step, static_cast<std::size_t>(count), false);
}

std::vector<double> by_count(const Field& range, const Domain& domain, Ends ends,
                             bool logarithmic) {
    const auto count = range["count"].number({1, static_cast<double>(domain.max_values), true});
    if (!count || !ends.valid) {
        return {};
    }
    const double from = ends.from;
    const double to = ends.to;
    const auto size = static_cast<std::size_t>(*count);
    if (size == 1 && from != to) {
        range["count"].refuse("must be at least 2, to include both ends");
        return {};
    }
    if (logarithmic && (from <= 0 || to <= 0)) {
        range.refuse("is logarithmic, so both of its ends must be above 0");
        return {};
    }
    if (!logarithmic && domain.whole && size > 1 && std::fmod(to - from, *count - 1) != 0) {
        range.refuse("takes whole numbers, but its step would be " +
                     as_typed((to - from) / (*count - 1)) + "; give a step instead of a count");
        return {};
    }
    const long double end = to;
    const long double span = logarithmic ? std::log(end / from) : end - from;
    return spaced(from, to, span / std::max<std::size_t>(size - 1, 1), size, logarithmic);
}

std::vector<double> read_range(const Field& range, const Domain& domain) {
    range.allow_only({"from", "to", "step", "count", "log"});
    for (const char* end : {"from", "to"}) {
        range.require(end, "a range is { from = 1, to = 9, step = 2 }");
    }
    const auto from = range["from"].number(domain);
    const auto to = range["to"].number(domain);
    const Ends ends = from && to ? Ends{*from, *to, true} : Ends{};
    const bool logarithmic = range["log"].boolean().value_or(false);

    if (range["step"] && range["count"]) {
        range.refuse("has both a step and a count; keep one");
        return {};
    }
    if (logarithmic && !range["count"]) {
        range.require("count", "a logarithmic range takes a count, not a step");
        return {};
    }
    return range["count"] ? by_count(range, domain, ends, logarithmic)
                          : by_step(range, domain, ends);
}

}  // namespace

double as_if_typed(double value) { return without_noise(value, std::abs(value)); }

std::vector<double> read_in_order(const Field& field, const Domain& domain) {
    std::vector<double> values =
        field.is_table() ? read_range(field, domain) : field.numbers(domain);
    for (double& value : values) {
        value = domain.whole ? std::round(value) : value;
    }
    return values;
}

std::vector<double> read_values(const Field& field, const Domain& domain) {
    return sorted_set(read_in_order(field, domain));
}

std::vector<Wavenumber> read_wavenumber_list(const Field& list) {
    std::vector<Wavenumber> wavenumbers;
    for (const Field& pair : list.entries(limits::values)) {
        const std::vector<Field> parts = pair.entries(limits::values);
        if (parts.empty()) {
            continue;
        }
        if (parts.size() != 2) {
            pair.refuse(
                "must be a list of [alpha, beta] pairs, as in [[1, 0]] or "
                "[[1, 0], [0, 2]]");
            if (!pair.is_list()) {
                break;
            }
            continue;
        }
        const auto alpha = parts[0].number(wavenumber_domain);
        const auto beta = parts[1].number(wavenumber_domain);
        if (alpha == 0 && beta == 0) {
            pair.refuse("has [0, 0], which is no wave; alpha or beta must differ from 0");
        } else if (alpha && beta) {
            wavenumbers.push_back({*alpha, *beta});
        }
    }
    return sorted_set(std::move(wavenumbers));
}

std::string as_typed(const Wavenumber& wavenumber) {
    return "[" + as_typed(wavenumber.alpha) + ", " + as_typed(wavenumber.beta) + "]";
}

}  // namespace sweep::job
