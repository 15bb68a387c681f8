#include "boundary_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sweep::study {
namespace {

/// A diagonal entry that is this many times the others of its row is a penalty.
constexpr double penalty = 1e8;
/// Beside a rate that is this many times the usual one, the usual ones keep only four digits.
constexpr double swamping = 1e12;
/// An entry of B that is this many times those of the ordinary rows is penalised too.
constexpr double driving = 1e4;

/// Of each row of a square matrix, which is the identity if it is left out.
struct RowSizes {
    RowSizes(const Complexes& matrix, std::size_t rows) : diagonal(rows, 1), others(rows) {
        for (std::size_t index = 0; index < matrix.size(); ++index) {
            const std::size_t row = index % rows;
            if (row == index / rows) {
                diagonal[row] = matrix[index];
            } else if (matrix[index] != 0.0) {
                others[row] = std::max(others[row], std::abs(matrix[index]));
            }
        }
        std::vector<double> sizes;
        for (std::size_t row = 0; row < rows; ++row) {
            sizes.push_back(std::max(others[row], std::abs(diagonal[row])));
        }
        std::erase(sizes, 0.0);
        std::ranges::sort(sizes);
        usual = sizes.empty() ? 0 : sizes[(sizes.size() - 1) / 2];
    }

    [[nodiscard]] bool dominates(std::size_t row) const {
        return std::abs(diagonal[row]) > penalty * others[row];
    }
    [[nodiscard]] bool towers(std::size_t row, double factor) const {
        return dominates(row) && std::abs(diagonal[row]) > factor * usual;
    }

    Complexes diagonal;
    std::vector<double> others;  // the largest
    double usual;                // the median of the rows' largest entries
};

bool is_reached(const OwnPlant& plant, std::size_t row) {
    for (std::size_t input = 0; input < plant.inputs; ++input) {
        if (plant.input_matrix[input * plant.states + row] != 0.0) {
            return true;
        }
    }
    return false;
}

/// Whether an input sets the value of one of these rows, and does not just touch it.
bool is_driven(const OwnPlant& plant, const Rows& rows) {
    for (std::size_t input = 0; input < plant.inputs; ++input) {
        double inside = 0;
        double outside = 0;
        for (std::size_t row = 0; row < plant.states; ++row) {
            double& most = std::ranges::binary_search(rows, row) ? inside : outside;
            most = std::max(most, std::abs(plant.input_matrix[input * plant.states + row]));
        }
        if (inside > driving * outside) {
            return true;
        }
    }
    return false;
}

std::string name_rows(const Rows& rows) {
    return fmt::format("row {} (counted from 0){}", rows.front(),
                       rows.size() > 1 ? fmt::format(", like {} more,", rows.size() - 1) : "");
}

}  // namespace

Rows find_dirichlet_rows(const OwnPlant& plant, std::optional<bool> stated, PlantFiles& files) {
    if (!stated.value_or(!plant.mass.empty())) {
        return {};
    }
    const RowSizes A(plant.dynamics, plant.states);
    const RowSizes E(plant.mass, plant.states);
    Rows held;
    Rows alone;     // a boundary, or a mode of its own
    Rows outsized;  // a penalty, or a very fast state
    for (std::uint32_t row = 0; row < plant.states; ++row) {
        const bool is_free = !is_reached(plant, row);
        const bool is_alone = A.others[row] == 0 && E.others[row] == 0;
        const bool is_identity = A.diagonal[row] == 1.0 && E.diagonal[row] == 1.0;
        const bool is_constraint = A.diagonal[row] != 0.0 && E.diagonal[row] == 0.0;
        if (is_free &&
            (is_alone ? is_identity || is_constraint : A.others[row] > 0 && A.dominates(row))) {
            held.push_back(row);
        } else if (is_free && is_alone) {
            alone.push_back(row);
        } else if (!is_alone &&
                   (A.towers(row, swamping) || (A.dominates(row) && E.towers(row, penalty)))) {
            outsized.push_back(row);
        }
    }
    const auto ask = [&](const Rows& rows, std::string_view doubt) {
        files.complain_of_file(
            "A", fmt::format("{} {}. Under [plant], set dirichlet = true to hold such unknowns at "
                             "zero, or dirichlet = false to take every row as it stands",
                             name_rows(rows), doubt));
    };
    if (is_driven(plant, outsized)) {
        files.complain_of_file(
            "B", fmt::format("{} has a penalty through which an input sets a boundary value. Make "
                             "the input the rate of that unknown, with a row of zeros in A; or if "
                             "it is a fast state, set dirichlet = false under [plant]",
                             name_rows(outsized)));
    } else if (!stated && !outsized.empty()) {
        ask(outsized,
            "has a diagonal as large as a boundary's penalty, but may be a very fast state");
    } else if (!stated && !alone.empty()) {
        ask(alone,
            "holds only its diagonal in A and E, and no input reaches it, so it may be a "
            "Dirichlet boundary or a mode of its own");
    }
    for (const Rows* more : {&alone, &outsized}) {
        held.insert(held.end(), more->begin(), more->end());
    }
    std::ranges::sort(held);
    return held;
}

void hold_at_zero(const Rows& rows, OwnPlant& plant) {
    const std::size_t n = plant.states;
    if (!rows.empty() && plant.mass.empty()) {
        plant.mass.resize(n * n);
        for (std::size_t state = 0; state < n; ++state) {
            plant.mass[state * (n + 1)] = 1;
        }
    }
    for (const std::size_t row : rows) {
        for (Complexes* square :
             {&plant.dynamics, &plant.mass, &plant.energy_weight, &plant.covariance}) {
            for (std::size_t other = 0; other < square->size() / n; ++other) {
                (*square)[other * n + row] = (*square)[row * n + other] = 0;
            }
        }
        for (std::size_t input = 0; input < plant.inputs; ++input) {
            plant.input_matrix[input * n + row] = 0;
        }
        plant.dynamics[row * (n + 1)] = 1;
    }
}

Rows driven_states(const OwnPlant& plant) {
    const RowSizes A(plant.dynamics, plant.states);
    const RowSizes E(plant.mass, plant.states);
    Rows driven;
    for (std::uint32_t row = 0; row < plant.states; ++row) {
        if (A.others[row] == 0 && E.others[row] == 0 && E.diagonal[row] != 0.0 &&
            A.diagonal[row] == (plant.sample_time > 0 ? E.diagonal[row] : 0.0) &&
            is_reached(plant, row)) {
            driven.push_back(row);
        }
    }
    return driven.size() < plant.states ? driven : Rows{};
}

}  // namespace sweep::study
