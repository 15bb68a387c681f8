#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sweep/io/file.hpp"

// VTK's XML formats, which ParaView and VisIt open. Each file is replaced atomically, and carries a
// stamp by which a later run knows it. Failures throw WriteError.

namespace sweep::io {

/// A scalar or a vector at each point of a grid, with x running fastest and z slowest.
struct PointField {
    std::string name;
    std::vector<std::span<const float>> components;
};

struct RectilinearGrid {
    double time = 0;
    std::span<const double> x, y, z;
    std::vector<PointField> fields;
};

struct TimeStep {
    double time = 0;
    std::string file;  // from the folder of the series
};

/// Writes a .vtr file. Throws std::invalid_argument if a field does not fit the grid.
void write_vtk_grid(const std::filesystem::path& path, const RectilinearGrid& grid,
                    const std::string& stamp, const std::filesystem::path& staging = {});

/// Writes a .pvd file. For `staging`, here and above, see `replace_file`.
void write_vtk_series(const std::filesystem::path& path, const std::vector<TimeStep>& steps,
                      const std::string& stamp, const std::filesystem::path& staging = {});

/// The stamp of a file that the functions above wrote under this very name. A renamed copy has
/// none, nor has any other file. A stamp is one short line of letters, digits and spaces.
[[nodiscard]] std::optional<std::string> read_vtk_stamp(const std::filesystem::path& path);

}  // namespace sweep::io
