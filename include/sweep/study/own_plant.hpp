#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "sweep/io/matrices.hpp"
#include "sweep/job/job.hpp"
#include "sweep/study/records.hpp"

namespace sweep::study {

/// The checked matrices of a user's file, column after column. Those left out are empty. Dirichlet
/// rows have become constraints, and Q is there if E stands for it.
struct OwnPlant {
    std::uint64_t states = 0;
    std::uint64_t inputs = 0;
    std::uint64_t outputs = 0;
    Complexes dynamics;       // A
    Complexes input_matrix;   // B
    Complexes output_matrix;  // C
    Complexes energy_weight;  // Q
    Complexes input_weight;   // R
    Complexes covariance;     // X
    Complexes mass;           // E
    Complexes feedthrough;    // D
    double sample_time = 0;   // Ts, or 0 in continuous time
    /// As in control::Rounding: of E and A, and of C, Q and X.
    double equation_rounding = 0;
    double output_rounding = 0;
    double energy_rounding = 0;
    double covariance_rounding = 0;

    static void fields(auto& self, auto& visit) {
        visit(self.states, self.inputs, self.outputs, self.dynamics, self.input_matrix,
              self.output_matrix, self.energy_weight, self.input_weight, self.covariance, self.mass,
              self.feedthrough, self.sample_time, self.equation_rounding, self.output_rounding,
              self.energy_rounding, self.covariance_rounding);
    }
};

/// A plant for each of the job's Reynolds numbers, in order; none for the channel.
using OwnPlants = std::vector<OwnPlant>;

/// All the files of those plants: beside the job file, or else from the working directory.
[[nodiscard]] std::vector<std::filesystem::path> own_plant_paths(const job::Job& job);

/// Lines for the log.
struct PlantNotes {
    std::vector<std::string> usage;  // which variables were used, and what the sensors can see
    std::vector<std::string> warnings;
};

/// What a plant's path holds. Matrices that are in memory come in through this, too.
using PlantReader = std::function<io::Variables(const std::filesystem::path&)>;

struct PlantReading {
    PlantReader reader = io::list_variables;
    /// A Q, R or X of more rows is taken on trust, which will do for an estimate only.
    std::size_t checked_weight_size = SIZE_MAX;
    /// As for a results file of format 1, whose releases took every row and digit as it stood, the
    /// identity for a missing Q, and one meaning of a file that has two.
    bool is_literal = false;
};

/// Reads and checks the files. Throws job::JobError, naming the file and the matrix.
[[nodiscard]] OwnPlants load_own_plants(const job::Job& job, PlantNotes* notes = nullptr,
                                        const PlantReading& reading = {});

}  // namespace sweep::study
