#pragma once

#include "plant_files.hpp"

namespace sweep::study {

/// Reads the chosen variables and checks their numbers. An E, D or Ts that changes nothing is
/// stored as if the files had none. A Q, R or X of more rows than `checked_weight_size` is taken
/// on trust. Throws job::JobError.
[[nodiscard]] OwnPlant read_plant_values(PlantFiles& files, std::size_t checked_weight_size);

}  // namespace sweep::study
