#include "plant_values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>
#include <utility>

#include "boundary_rows.hpp"
#include "plants/plant_family.hpp"
#include "rounding.hpp"

namespace sweep::study {
namespace {

/// Allows for a matrix that was assembled or stored in single precision.
constexpr double symmetry_tolerance = 1e-6;
/// Below this share of the largest eigenvalue, a negative one is taken for rounding.
constexpr double semidefinite_tolerance = 1e-7;

/// Empty if the matrix is left out or wrong.
Complexes read_finite(PlantFiles& files, const std::string& role, std::size_t rows) {
    Complexes values = files.read(role);
    const auto bad = std::ranges::find_if(values, [](std::complex<double> value) {
        return !std::isfinite(value.real()) || !std::isfinite(value.imag());
    });
    if (bad != values.end()) {
        const auto index = static_cast<std::size_t>(bad - values.begin());
        files.complain(role, fmt::format("has {} in row {}, column {} (counted from 0)",
                                         std::isinf(std::abs(*bad)) ? "an infinity" : "a NaN",
                                         index % rows, index / rows));
        return {};
    }
    // Formats differ in the signs of their zeros, which must not change the fingerprint.
    for (std::complex<double>& value : values) {
        value += std::complex(0.0, 0.0);
    }
    return values;
}

/// Empty if the matrix is `diagonal` times the identity.
Complexes read_unless_neutral(PlantFiles& files, const std::string& role, std::size_t rows,
                              double diagonal) {
    Complexes values = read_finite(files, role, rows);
    if (!is_multiple_of_identity(values, rows, diagonal)) {
        return values;
    }
    if (!values.empty()) {
        files.mark_neutral(role);
    }
    return {};
}

/// The same weight in the units that make its positive diagonal entries 1. The others have no unit
/// to go by. They take one in which only the rounding of the smallest positive entry passes for 0.
arma::cx_mat with_unit_diagonal(arma::cx_mat weight) {
    arma::vec diagonal = arma::real(weight.diag());
    diagonal.clean(1e-280);  // The tails of a C* C underflow.
    const arma::vec positive = diagonal(arma::find(diagonal > 0));
    if (!positive.is_empty()) {
        diagonal(arma::find(diagonal <= 0)).fill(semidefinite_tolerance * positive.min());
        const arma::cx_vec scales = arma::conv_to<arma::cx_vec>::from(1 / arma::sqrt(diagonal));
        weight.each_col() %= scales;
        weight.each_row() %= scales.st();
    }
    return weight;
}

/// What keeps a matrix with that rounding from being a weight, or nothing.
std::string weight_flaw(const arma::cx_mat& given, double rounding, bool definite) {
    const arma::cx_mat weight = (given + given.t()) / 2.0;
    if (arma::norm(given - weight, "fro") >
        std::max(symmetry_tolerance, rounding) * arma::norm(given, "fro")) {
        return "is not symmetric (Hermitian)";
    }
    if (arma::cx_mat factor; weight.is_finite() && arma::chol(factor, weight)) {
        return "";
    }
    if (definite) {
        return "is not positive definite";
    }
    arma::vec values;
    const bool is_semidefinite =
        weight.is_finite() && arma::eig_sym(values, weight) && values.max() > 0 &&
        values.min() >= -std::max(semidefinite_tolerance, 2 * rounding) * values.max();
    return is_semidefinite ? "" : "is zero or not positive semidefinite";
}

Complexes hermitian_part(const arma::cx_mat& matrix) {
    return to_values((matrix + matrix.t()) / 2.0);
}

/// Checks a weight, unless it has more rows than `checked_size`, and makes it exactly Hermitian.
/// Returns the rounding that it had.
double settle_weight(Complexes& values, PlantFiles& files, const std::string& role,
                     std::size_t size, std::size_t checked_size) {
    if (values.empty() || size > checked_size) {
        return 0;
    }
    const double rounding = rounding_of(values, size);
    const arma::cx_mat given = to_matrix(std::exchange(values, {}), size);
    const std::string flaw = weight_flaw(with_unit_diagonal(given), rounding, role == "R");
    // Scaling also magnifies the rounding in a row that should be zero. So a flaw that only it
    // shows is no refusal, unless it may hide a negative energy.
    if (!flaw.empty() && weight_flaw(given, rounding, role != "X").empty()) {
        files.warn(role, flaw + " in its smallest entries, which is taken for rounding");
    } else if (!flaw.empty()) {
        files.complain(role, flaw);
    }
    values = hermitian_part(given);
    return rounding;
}

/// Takes E or -E, which has that rounding, for Q if that is a weight, and says what the energy then
/// is.
std::string take_mass_for_energy(OwnPlant& plant, double rounding, std::size_t checked_size) {
    arma::cx_mat mass = to_matrix(plant.mass, plant.states);
    const bool is_negative = arma::trace(mass).real() < 0;
    mass = is_negative ? arma::cx_mat(0.0 - mass) : mass;
    if (plant.states > checked_size
            ? !mass.is_hermitian(symmetry_tolerance)
            : !weight_flaw(with_unit_diagonal(mass), rounding, false).empty()) {
        return "the energy is x* x, since there is no Q, and E is not Hermitian and semidefinite";
    }
    plant.energy_weight = hermitian_part(mass);
    plant.energy_rounding = rounding;
    return fmt::format("the energy is {}x* E x, since there is no Q", is_negative ? "-" : "");
}

std::string list_rows(const Rows& rows) {
    constexpr std::size_t most = 6;
    return fmt::format("{}{}", fmt::join(std::span(rows).first(std::min(rows.size(), most)), ", "),
                       rows.size() > most ? ", ..." : "");
}

double read_sample_time(PlantFiles& files) {
    const Complexes values = files.read("Ts");
    if (values.empty()) {
        return 0;
    }
    const std::complex<double> time = values.front();
    if (time == 0.0) {
        files.mark_neutral("Ts");
        return 0;
    }
    if (time.imag() != 0 || !std::isfinite(time.real()) || time.real() < 0) {
        files.complain("Ts",
                       fmt::format("is {}; save the time between samples there, or 1 to count "
                                   "time in steps, or 0 for continuous time",
                                   time.imag() != 0 ? "complex" : fmt::to_string(time.real())));
    }
    return time.real();
}

}  // namespace

OwnPlant read_plant_values(PlantFiles& files, const job::Job& job, const PlantReading& reading,
                           std::vector<std::string>& remarks) {
    OwnPlant plant{.states = files.states,
                   .inputs = files.inputs,
                   .outputs = files.outputs,
                   .dynamics = read_finite(files, "A", files.states),
                   .input_matrix = read_finite(files, "B", files.states),
                   .output_matrix = read_finite(files, "C", files.outputs),
                   .energy_weight = read_finite(files, "Q", files.states),
                   .input_weight = read_finite(files, "R", files.inputs),
                   .covariance = read_finite(files, "X", files.states),
                   .mass = read_unless_neutral(files, "E", files.states, 1),
                   .feedthrough = read_unless_neutral(files, "D", files.outputs, 0),
                   .sample_time = read_sample_time(files)};
    files.throw_if_any();
    const Rows held =
        find_dirichlet_rows(plant, reading.is_literal ? false : job.plant_dirichlet, files);
    files.throw_if_any();
    hold_at_zero(held, plant);
    const std::size_t checked = reading.checked_weight_size;
    const double of_energy = settle_weight(plant.energy_weight, files, "Q", plant.states, checked);
    settle_weight(plant.input_weight, files, "R", plant.inputs, checked);
    const double of_covariance = settle_weight(plant.covariance, files, "X", plant.states, checked);
    files.throw_if_any();
    if (reading.is_literal) {
        return plant;
    }
    plant.energy_rounding = of_energy;
    plant.covariance_rounding = of_covariance;
    plant.output_rounding = rounding_of(plant.output_matrix, plant.outputs);
    if (!plant.mass.empty()) {
        const double of_mass = rounding_of(plant.mass, plant.states);
        plant.equation_rounding = std::max(of_mass, rounding_of(plant.dynamics, plant.states));
        if (plant.energy_weight.empty()) {
            remarks.push_back(take_mass_for_energy(plant, of_mass, checked));
        }
    }
    if (!held.empty() || job.plant_dirichlet.value_or(false)) {
        remarks.push_back(fmt::format("found {} Dirichlet row{}, held at zero{}{}", held.size(),
                                      held.size() == 1 ? "" : "s", held.empty() ? "" : ": ",
                                      list_rows(held)));
    }
    if (const Rows driven = driven_states(plant); !driven.empty()) {
        remarks.push_back("without control, the states that only the input moves stay at rest: " +
                          list_rows(driven));
    }
    return plant;
}

}  // namespace sweep::study
