#include <algorithm>
#include <cmath>

#include "simulation_variables.hpp"

namespace sweep::store {
namespace {

using study::Snapshot;

/// Some 13 wall units from the wall in turbulence at Re = 3000, where its streaks are strongest.
constexpr double near_wall = -0.9;

std::size_t near_wall_index(const Snapshot& snapshot) {
    const auto distance = [](double y) { return std::abs(y - near_wall); };
    return static_cast<std::size_t>(std::ranges::min_element(snapshot.y, {}, distance) -
                                    snapshot.y.begin());
}

/// An axis of the grid, and the step between its points in a field.
struct Direction {
    io::Axis axis;
    std::size_t stride;
};

struct Plane {
    std::string name;
    Direction rows;
    Direction columns;
    std::size_t corner;  // its first point in a field
};

std::vector<Plane> planes_of(const Snapshot& grid) {
    constexpr io::NumberType type = io::NumberType::float64;
    const Direction x{{"x", "streamwise position", type, grid.x}, 1};
    const Direction y{{"y", "height", type, grid.y}, grid.x.size()};
    const Direction z{{"z", "spanwise position", type, grid.z}, grid.x.size() * grid.y.size()};
    return {{"xy", y, x, 0}, {"yz", y, z, 0}, {"xz", z, x, near_wall_index(grid) * y.stride}};
}

struct Field {
    const char* name;
    const char* long_name;
    std::vector<float> Snapshot::*values;
};

constexpr std::array<Field, 4> fields = {{{"u", "streamwise velocity", &Snapshot::u},
                                          {"v", "wall-normal velocity", &Snapshot::v},
                                          {"w", "spanwise velocity", &Snapshot::w},
                                          {"q", "Q-criterion", &Snapshot::q}}};

void write_plane(const Plane& plane, const std::vector<float>& values, const Cells& cells) {
    const std::size_t columns = plane.columns.axis.size();
    for (std::size_t row = 0; row < plane.rows.axis.size(); ++row) {
        const std::size_t first = plane.corner + row * plane.rows.stride;
        for (std::size_t column = 0; column < columns; ++column) {
            cells.set(row * columns + column, values.at(first + column * plane.columns.stride));
        }
    }
}

}  // namespace

std::vector<Variable<Snapshot>> list_slices(const Snapshot& first) {
    std::vector<Variable<Snapshot>> variables;
    for (const Plane& plane : planes_of(first)) {
        for (const Field& field : fields) {
            variables.push_back(
                {"slices",
                 Scope::snapshot,
                 {field.name + ("_" + plane.name),
                  field.long_name + (" in the " + plane.name + " plane"), io::NumberType::float32},
                 {plane.rows.axis, plane.columns.axis},
                 [plane, values = field.values](const Snapshot& snapshot, const Cells& cells) {
                     write_plane(plane, snapshot.*values, cells);
                 }});
        }
    }
    return variables;
}

io::Attributes slice_attributes(const Snapshot& first) {
    return {{"xy_at_z", first.z.front()},
            {"yz_at_x", first.x.front()},
            {"xz_at_y", first.y.at(near_wall_index(first))}};
}

}  // namespace sweep::store
