#pragma once

#include "plant_files.hpp"

namespace sweep::study {

/// Reads the chosen variables and checks their numbers. An E, D or Ts that changes nothing is
/// stored as if the files had none. Throws job::JobError.
[[nodiscard]] OwnPlant read_plant_values(PlantFiles& files);

}  // namespace sweep::study
