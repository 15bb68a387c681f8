#pragma once

#include <optional>

#include "command_line.hpp"
#include "kept_plant.hpp"
#include "output.hpp"
#include "sweep/store/publish.hpp"

namespace sweep::program {

/// Writes a run's results file, and the files that go with it.
class Publisher {
  public:
    /// The study and the output must outlive this. A temporary plant is put in place at once.
    Publisher(const Request& request, const study::Study& study, Output& output);

    /// Replaces the results file with what the journal holds now. Warns if that drops results.
    void publish();

  private:
    const study::Study* study_;
    Output* output_;
    std::optional<KeptPlant> plant_;
    store::StoredJob job_;
    bool has_published_ = false;
};

}  // namespace sweep::program
