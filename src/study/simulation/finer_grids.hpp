#pragma once

#include <optional>

#include "sweep/study/simulations.hpp"

namespace sweep::study {

/// The grids that a search for a threshold may use. A refinement adds half to the points in one
/// direction, or in x and z the little more that suits a Fourier transform.
struct FinerGrids {
    Resolution coarsest{};
    int refinements = 0;  // the most, in all directions together

    /// Whether the grid is within that number, and within the limits of any job.
    [[nodiscard]] bool allows(const Resolution& grid) const;

    /// Refined once in each of the directions; empty if that is not allowed.
    [[nodiscard]] std::optional<Resolution> refined(Resolution grid, const Directions& where) const;

    /// With all the refinements that are allowed, spread evenly over the directions.
    [[nodiscard]] Resolution finest() const;
};

}  // namespace sweep::study
