#pragma once

#include <array>
#include <complex>
#include <string>
#include <string_view>

#include "sweep/io/labelled_writer.hpp"

// The kinds of variable that several groups have.

namespace sweep::store {

[[nodiscard]] io::ArraySpec flag(std::string name, std::string long_name, const auto& meanings,
                                 double fill) {
    return {std::move(name),
            std::move(long_name),
            io::NumberType::int8,
            fill,
            {meanings.begin(), meanings.end()}};
}

[[nodiscard]] inline io::ArraySpec yes_or_no(std::string name, std::string long_name) {
    constexpr std::array<std::string_view, 2> answers = {"no", "yes"};
    return flag(std::move(name), std::move(long_name), answers, 0);
}

[[nodiscard]] inline io::ArraySpec whole(std::string name, std::string long_name, double fill) {
    return {std::move(name), std::move(long_name), io::NumberType::int32, fill};
}

/// The real or the imaginary part, which are stored apart.
struct Part {
    std::string suffix;
    std::string words;
    double (*of)(const std::complex<double>&);
};

[[nodiscard]] inline std::array<Part, 2> parts() {
    return {{{"_re", ", real part", [](const std::complex<double>& z) { return z.real(); }},
             {"_im", ", imaginary part", [](const std::complex<double>& z) { return z.imag(); }}}};
}

}  // namespace sweep::store
