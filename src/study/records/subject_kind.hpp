#pragma once

#include <cstdint>

namespace sweep::study {

/// Part of every stored subject, so it never changes. New numerics raise a quantity's revision.
inline constexpr std::uint32_t subject_salt = 1;

/// What a subject is about. These enter its hash, so they never change.
enum class SubjectKind : std::uint8_t {
    open = 1,
    lqr,
    design,
    point,
    plant,
    search,
    simulation,
    snapshot,
    replay,            // the checkpoint of a finished simulation that is run again for a snapshot
    converged_search,  // in a flow with a grid
};

}  // namespace sweep::study
