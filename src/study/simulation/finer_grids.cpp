#include <algorithm>

#include "sweep/job/limits.hpp"
#include "threshold.hpp"

namespace sweep::study {
namespace {

constexpr std::size_t across = 1;

bool suits_transform(int points) {
    if (points % 2 != 0) {
        return false;
    }
    for (const int factor : {2, 3, 5}) {
        while (points % factor == 0) {
            points /= factor;
        }
    }
    return points == 1;
}

int next_size(int points, std::size_t direction) {
    points += points / 2;
    while (direction != across && !suits_transform(points)) {
        ++points;
    }
    return points;
}

}  // namespace

bool FinerGrids::allows(const Resolution& grid) const {
    int spent = 0;
    for (std::size_t direction = 0; direction < grid.size(); ++direction) {
        for (int points = coarsest[direction]; points < grid[direction]; ++spent) {
            points = next_size(points, direction);
        }
    }
    const auto [x, y, z] = grid;
    return spent <= refinements && std::max(x, z) <= job::limits::max_grid &&
           y <= job::limits::max_points && 1.0 * x * y * z <= job::limits::grid_points;
}

std::optional<Resolution> FinerGrids::refined(Resolution grid, const Directions& where) const {
    for (std::size_t direction = 0; direction < grid.size(); ++direction) {
        if (where[direction]) {
            grid[direction] = next_size(grid[direction], direction);
        }
    }
    return allows(grid) ? std::optional(grid) : std::nullopt;
}

Resolution FinerGrids::finest() const {
    Resolution grid = coarsest;
    for (int turn = 0; turn < 3 * refinements; ++turn) {
        grid = refined(grid, {turn % 3 == 1, turn % 3 == 2, turn % 3 == 0}).value_or(grid);
    }
    return grid;
}

}  // namespace sweep::study
