#include "rounding.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

namespace sweep::study {
namespace {

/// Two units in the last place, since the matrix may have been computed in single precision too.
constexpr double single_rounding = 2 * std::numeric_limits<float>::epsilon();
/// Numbers with fewer digits or bits, and whole ones below the limit, are taken to be exact.
constexpr int fewest_digits = 5;
constexpr int fewest_bits = 17;
constexpr double largest_whole = 1e7;
constexpr int most_digits = 13;
/// A text with up to so many digits may have been printed from single precision.
constexpr int single_digits = 9;

/// The shortest decimal that gives a number.
struct Decimal {
    explicit Decimal(double number) {
        std::array<char, 32> text{};
        const char* const end = std::to_chars(text.data(), text.data() + text.size(),
                                              std::abs(number), std::chars_format::scientific)
                                    .ptr;
        const char* const mark = std::find(std::as_const(text).data(), end, 'e');
        digits = std::max(static_cast<int>(mark - text.data()) - 1, 1);
        std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, last_place);
        last_place -= digits - 1;
    }

    int digits;
    int last_place = 0;  // as a power of ten
};

/// The real and imaginary parts that are not zero.
std::vector<double> parts_of(const Complexes& values) {
    std::vector<double> parts;
    for (const std::complex<double>& value : values) {
        for (const double part : {value.real(), value.imag()}) {
            if (part != 0) {
                parts.push_back(part);
            }
        }
    }
    return parts;
}

/// Rounding leaves most numbers with nearly all the digits that it allows.
bool holds_for_most(const auto& numbers, const auto& holds) {
    return 2 * std::ranges::count_if(numbers, holds) > std::ssize(numbers);
}

bool is_single(const std::vector<double>& parts) {
    const auto fits = [](double part) {
        return std::abs(part) <= std::numeric_limits<float>::max() &&
               static_cast<float>(part) == part;
    };
    return std::ranges::all_of(parts, fits) && holds_for_most(parts, [](double part) {
               return std::countr_zero(std::bit_cast<std::uint64_t>(part)) <=
                      std::numeric_limits<double>::digits - fewest_bits;
           });
}

double size_of_least_row(const Complexes& values, std::size_t rows) {
    std::vector<double> sizes(rows);
    for (std::size_t index = 0; index < values.size(); ++index) {
        sizes[index % rows] = std::max(sizes[index % rows], std::abs(values[index]));
    }
    std::erase(sizes, 0.0);
    return std::ranges::min(sizes);
}

}  // namespace

double rounding_of(const Complexes& values, std::size_t rows) {
    const std::vector<double> parts = parts_of(values);
    if (std::ranges::all_of(parts, [](double part) {
            return std::abs(part) < largest_whole && part == std::round(part);
        })) {
        return 0;
    }
    if (is_single(parts)) {
        return single_rounding;
    }
    std::vector<Decimal> decimals;
    for (const double part : parts) {
        if (decimals.emplace_back(part).digits > most_digits) {
            return 0;
        }
    }
    // A format fixes either the digits, as %g does, or the last place, as %f does.
    const int digits = std::ranges::max(decimals, {}, &Decimal::digits).digits;
    const int place = std::ranges::min(decimals, {}, &Decimal::last_place).last_place;
    if (digits < fewest_digits || !holds_for_most(decimals, [&](const Decimal& one) {
            return one.digits >= digits - 1 || one.last_place <= place + 1;
        })) {
        return 0;
    }
    const auto half_unit = [](int exponent) { return std::pow(10.0, exponent) / 2; };
    const double by_place =
        std::min(half_unit(place) / size_of_least_row(values, rows), half_unit(1 - fewest_digits));
    return std::max(
        {half_unit(1 - digits), by_place, digits <= single_digits ? single_rounding : 0});
}

}  // namespace sweep::study
