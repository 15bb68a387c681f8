#pragma once

#include "plant_files.hpp"

namespace sweep::study {

/// Reads the chosen variables and checks their numbers. An E, D or Ts that changes nothing is
/// stored as if the files had none. Adds to `remarks` what it has made of them, for the log.
/// Throws job::JobError.
[[nodiscard]] OwnPlant read_plant_values(PlantFiles& files, const job::Job& job,
                                         const PlantReading& reading,
                                         std::vector<std::string>& remarks);

}  // namespace sweep::study
