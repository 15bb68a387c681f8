#pragma once

#include <algorithm>
#include <armadillo>
#include <cmath>
#include <map>
#include <vector>

namespace sweep::selection {

/// Mirror sensors score the same but for rounding, which differs between machines.
inline constexpr double tie_tolerance = 1e-6;

/// The first entry that ties with the largest. Negative entries are out of the running.
[[nodiscard]] inline arma::uword first_of_the_best(const arma::vec& scores) {
    return arma::find(scores >= (1 - tie_tolerance) * scores.max(), 1).eval()(0);
}

template <class Set>
struct WithScore {
    Set set;
    double score;
};

/// The lowest scores first, without the failures. Among ties, such as mirror images, the earlier
/// set wins.
template <class Set>
[[nodiscard]] std::vector<WithScore<Set>> best_first(const std::map<Set, double>& scores,
                                                     std::size_t count) {
    std::vector<WithScore<Set>> left;
    for (const auto& [set, score] : scores) {
        if (std::isfinite(score)) {
            left.push_back({set, score});
        }
    }
    std::vector<WithScore<Set>> ranked;
    while (ranked.size() < count && !left.empty()) {
        const double least = std::ranges::min_element(left, {}, &WithScore<Set>::score)->score;
        const auto ties = [&](const WithScore<Set>& other) {
            return other.score <= least * (1 + tie_tolerance);
        };
        ranked.push_back(*std::ranges::find_if(left, ties));
        std::erase_if(left, ties);  // they are mirror images, or differ by idle sensors
    }
    return ranked;
}

}  // namespace sweep::selection
