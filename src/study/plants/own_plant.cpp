#include "sweep/study/own_plant.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "plant_family.hpp"
#include "sweep/io/matrices.hpp"

namespace sweep::study {
namespace {

namespace fs = std::filesystem;

/// Allows for a matrix that was assembled or stored in single precision.
constexpr double symmetry_tolerance = 1e-6;
/// Below this share of the largest eigenvalue, a negative one of X is taken for rounding.
constexpr double semidefinite_tolerance = 1e-7;
/// Every rank holds all the plants, and gets them in one message.
constexpr std::size_t most_entries = 64'000'000;

/// Checks the matrices of one file, and collects its complaints.
class Inspection {
  public:
    explicit Inspection(io::Matrices matrices) : matrices_(std::move(matrices)) {}

    OwnPlant run() {
        if (!has_required()) {
            return {};
        }
        const io::Matrix& inputs = matrices_.at("B");
        io::Matrix& outputs = matrices_.at("C");
        if (outputs.is_list) {
            std::swap(outputs.rows, outputs.columns);
        }
        OwnPlant plant{};
        plant.states = matrices_.at("A").rows;
        plant.inputs = inputs.columns;
        plant.outputs = outputs.rows;
        plant.dynamics = take("A", plant.states, plant.states, "be square");
        if (!complaints.empty()) {
            return {};
        }
        plant.input_matrix = take("B", plant.states, plant.inputs, "have as many rows as A");
        plant.output_matrix = take("C", plant.outputs, plant.states, "have as many columns as A");
        plant.energy_weight = take_weight("Q", plant.states, "have the size of A", true);
        if (!plant.input_matrix.empty()) {
            plant.input_weight = take_weight("R", plant.inputs,
                                             "have a row and a column for each column of B", true);
        }
        plant.covariance = take_weight("X", plant.states, "have the size of A", false);
        return plant;
    }

    std::vector<std::string> complaints;

  private:
    bool has_required() {
        for (const std::string name : {"A", "B", "C"}) {
            if (!matrices_.contains(name)) {
                complaints.push_back(
                    fmt::format("the matrix {} is missing; a plant needs A, B and C", name));
            } else if (matrices_.at(name).values.empty()) {
                complaints.push_back(name + " is empty");
            }
        }
        return complaints.empty();
    }

    /// Empty if the matrix is left out or wrong.
    Complexes take(const std::string& name, std::size_t rows, std::size_t columns,
                   std::string_view rule) {
        io::Matrix& matrix = matrices_[name];
        if (matrix.values.empty()) {
            return {};
        }
        if (matrix.rows != rows || matrix.columns != columns) {
            const bool transposed =
                (name == "B" && matrix.columns == rows) || (name == "C" && matrix.rows == columns);
            complaints.push_back(fmt::format("{} is {} x {}, but must {} ({}){}", name, matrix.rows,
                                             matrix.columns, rule, name == "C" ? columns : rows,
                                             transposed ? "; is it transposed?" : ""));
            return {};
        }
        const auto bad = std::ranges::find_if(matrix.values, [](std::complex<double> value) {
            return !std::isfinite(value.real()) || !std::isfinite(value.imag());
        });
        if (bad != matrix.values.end()) {
            const auto index = static_cast<std::size_t>(bad - matrix.values.begin());
            complaints.push_back(fmt::format(
                "{} has {} in row {}, column {} (counted from 0)", name,
                std::isinf(std::abs(*bad)) ? "an infinity" : "a NaN", index % rows, index / rows));
            return {};
        }
        // Formats differ in the signs of their zeros, which must not change the fingerprint.
        for (std::complex<double>& value : matrix.values) {
            value += std::complex(0.0, 0.0);
        }
        return std::move(matrix.values);
    }

    Complexes take_weight(const std::string& name, std::size_t size, std::string_view rule,
                          bool definite) {
        const arma::cx_mat given = to_matrix(take(name, size, size, rule), size);
        if (given.is_empty()) {
            return {};
        }
        const arma::cx_mat weight = (given + given.t()) / 2.0;
        if (arma::norm(given - weight, "fro") > symmetry_tolerance * arma::norm(given, "fro")) {
            complaints.push_back(name + " is not symmetric (Hermitian), so not positive definite");
        } else if (arma::cx_mat factor; definite && !arma::chol(factor, weight)) {
            complaints.push_back(name + " is not positive definite");
        } else if (!definite) {
            const arma::vec values = arma::eig_sym(weight);
            if (values.max() <= 0 || values.min() < -semidefinite_tolerance * values.max()) {
                complaints.push_back(name + " is zero or not positive semidefinite");
            }
        }
        return to_values(weight);
    }

    io::Matrices matrices_;
};

fs::path locate(const job::Job& job, double reynolds) {
    const fs::path typed = job::plant_path(job, reynolds);
    const fs::path beside = fs::path(job.name).parent_path() / typed;
    std::error_code ignored;
    return !fs::exists(beside, ignored) && fs::exists(typed, ignored) ? typed : beside;
}

/// What keeps a plant from joining the family of `first`.
std::vector<std::string> compare(const job::Job& job, const OwnPlant& plant,
                                 const OwnPlant& first) {
    const auto sizes = [](const OwnPlant& own) {
        return fmt::format("{} states, {} inputs and {} outputs", own.states, own.inputs,
                           own.outputs);
    };
    if (sizes(plant) != sizes(first)) {
        return {fmt::format("the plant has {}, but the family's first has {}", sizes(plant),
                            sizes(first))};
    }
    if (plant.input_weight.empty() != first.input_weight.empty()) {
        return {"R must be in every file of a family, or in none"};
    }
    if (!job.design.robust_reynolds.empty() && plant.input_weight != first.input_weight) {
        return {"R differs from the family's first, but design.robust_reynolds needs a single R"};
    }
    return {};
}

std::size_t entries(const OwnPlant& plant) {
    return plant.dynamics.size() + plant.input_matrix.size() + plant.output_matrix.size() +
           plant.energy_weight.size() + plant.input_weight.size() + plant.covariance.size();
}

[[noreturn]] void refuse(const job::Job& job, const std::vector<std::string>& complaints,
                         const std::string& prefix) {
    std::vector<job::Problem> problems;
    problems.reserve(complaints.size());
    for (const std::string& complaint : complaints) {
        problems.push_back(
            job::problem_at(job, "plant.file", fmt::format("names {}{}", prefix, complaint)));
    }
    throw job::JobError(job.name, std::move(problems));
}

io::Matrices read_file(const job::Job& job, const fs::path& path) {
    try {
        return io::read_matrices(path, {"A", "B", "C", "Q", "R", "X"});
    } catch (const io::ReadError& error) {
        refuse(job, {error.what()}, "");
    }
}

}  // namespace

std::vector<fs::path> own_plant_paths(const job::Job& job) {
    std::vector<fs::path> paths;
    if (job.has_own_plant()) {
        for (const double reynolds : job.values(Axis::reynolds)) {
            paths.push_back(locate(job, reynolds));
        }
    }
    return paths;
}

OwnPlants load_own_plants(const job::Job& job) {
    OwnPlants plants;
    std::size_t held = 0;
    for (const fs::path& path : own_plant_paths(job)) {
        Inspection inspection(read_file(job, path));
        plants.push_back(inspection.run());
        std::vector<std::string> complaints = inspection.complaints.empty()
                                                  ? compare(job, plants.back(), plants.front())
                                                  : inspection.complaints;
        held += entries(plants.back());
        if (held > most_entries) {
            complaints.push_back(fmt::format(
                "the job's matrices pass the limit of {} entries; split the job", most_entries));
        }
        if (!complaints.empty()) {
            refuse(job, complaints, path.string() + ": ");
        }
    }
    return plants;
}

}  // namespace sweep::study
