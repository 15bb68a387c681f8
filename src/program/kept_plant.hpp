#pragma once

#include <filesystem>
#include <string>

#include "output.hpp"

namespace sweep::program {

/// The plant file that came with a temporary job, whose copy stays beside the results. The file's
/// name is "plant-HASH.npz", so a copy is never replaced by other matrices.
class KeptPlant {
  public:
    /// Makes the copy unless it is there. The output must outlive this.
    KeptPlant(const std::filesystem::path& source, Output& output);

    /// That of the copy: "OUTPUT.plant-HASH.npz".
    [[nodiscard]] const std::string& name() const { return name_; }

    /// Points the link "OUTPUT.plant.npz" at the copy, and removes the output's other plants.
    /// Whatever a results file of the folder names is left alone.
    void retire_others() const;

  private:
    Output* output_;
    std::filesystem::path folder_;
    std::string prefix_;
    std::string name_;
    std::filesystem::path link_;
};

}  // namespace sweep::program
