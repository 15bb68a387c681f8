#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweep/engine/journal.hpp"
#include "sweep/store/publish.hpp"

// What has computed the results. A job may be resumed by other builds on other machines, so the
// journal keeps a record of each.

namespace sweep::program {

/// What --version prints.
[[nodiscard]] std::string describe_version();

/// Call it before this build computes anything on these processors.
void record_provenance(engine::Journal& journal, const std::vector<std::string>& processors);

/// The distinct records of the journal that hold results.
[[nodiscard]] std::uint64_t count_results(const engine::Journal& journal);

/// For a results file that is written from the journal as it is now.
[[nodiscard]] store::Origin origin_of(const engine::Journal& journal);

}  // namespace sweep::program
