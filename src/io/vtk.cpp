#include "sweep/io/vtk.hpp"

#include <fmt/format.h>

#include <bit>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <stdexcept>
#include <string_view>
#include <system_error>

namespace sweep::io {
namespace {

namespace fs = std::filesystem;

/// Holds the stamp after the longest file name, even if each of its bytes is escaped.
constexpr std::size_t head_bytes = 2048;

std::string escaped(std::string_view text) {
    std::string result;
    for (const char character : text) {
        const bool special = std::string_view("&<>\"").find(character) != std::string_view::npos;
        result += special ? fmt::format("&#{};", int{character}) : std::string(1, character);
    }
    return result;
}

/// A file's text up to its stamp. Readers ignore attributes that they do not know.
std::string before_stamp(const fs::path& path) {
    return fmt::format("<?xml version=\"1.0\"?>\n<VTKFile sweep_file=\"{}\" sweep_stamp=\"",
                       escaped(path.filename().string()));
}

void write_file(const fs::path& path, std::string_view type, const std::string& stamp,
                const fs::path& staging, const std::function<void(std::ostream&)>& write_body) {
    const auto write = [&](const fs::path& temporary) {
        std::ofstream out(temporary, std::ios::binary);
        out << before_stamp(path) << stamp
            << fmt::format(R"(" type="{}" version="1.0" byte_order="{}" header_type="UInt64">)",
                           type,
                           std::endian::native == std::endian::big ? "BigEndian" : "LittleEndian")
            << '\n';
        write_body(out);
        out << "</VTKFile>\n";
        out.close();
        if (!out) {
            throw WriteError(std::generic_category().message(errno));
        }
    };
    replace_file(path, write, staging);
}

template <class Number>
void write_raw(std::ostream& out, std::span<const Number> numbers) {
    out.write(reinterpret_cast<const char*>(numbers.data()),
              static_cast<std::streamsize>(numbers.size_bytes()));
}

/// Each appended array starts with its length in bytes.
void write_length(std::ostream& out, std::uint64_t bytes) {
    write_raw(out, std::span<const std::uint64_t>(&bytes, 1));
}

std::size_t point_count(const RectilinearGrid& grid) {
    return grid.x.size() * grid.y.size() * grid.z.size();
}

std::uint64_t bytes_of(const RectilinearGrid& grid, const PointField& field) {
    return point_count(grid) * field.components.size() * sizeof(float);
}

void write_layout(std::ostream& out, const RectilinearGrid& grid) {
    std::uint64_t offset = 0;
    const auto declare = [&](std::string_view type, std::string_view name, std::size_t components,
                             std::uint64_t bytes) {
        out << fmt::format(R"(<DataArray type="{}" Name="{}" NumberOfComponents="{}" )"
                           R"(format="appended" offset="{}"/>)",
                           type, escaped(name), components, offset)
            << '\n';
        offset += sizeof(bytes) + bytes;
    };
    const std::string extent =
        fmt::format("0 {} 0 {} 0 {}", grid.x.size() - 1, grid.y.size() - 1, grid.z.size() - 1);
    out << fmt::format(R"(<RectilinearGrid WholeExtent="{0}">
<FieldData>
<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{1}</DataArray>
</FieldData>
<Piece Extent="{0}">
<PointData>
)",
                       extent, grid.time);
    for (const PointField& field : grid.fields) {
        declare("Float32", field.name, field.components.size(), bytes_of(grid, field));
    }
    out << "</PointData>\n<Coordinates>\n";
    declare("Float64", "x", 1, grid.x.size_bytes());
    declare("Float64", "y", 1, grid.y.size_bytes());
    declare("Float64", "z", 1, grid.z.size_bytes());
    out << "</Coordinates>\n</Piece>\n</RectilinearGrid>\n";
}

/// VTK keeps the components of a point together. They are joined one line of x at a time.
void write_field(std::ostream& out, const RectilinearGrid& grid, const PointField& field) {
    write_length(out, bytes_of(grid, field));
    std::vector<float> line;
    for (std::size_t first = 0; first < point_count(grid) && out; first += grid.x.size()) {
        line.clear();
        for (std::size_t point = first; point < first + grid.x.size(); ++point) {
            for (const std::span<const float> component : field.components) {
                line.push_back(component[point]);
            }
        }
        write_raw<float>(out, line);
    }
}

void require_fit(const RectilinearGrid& grid) {
    for (const PointField& field : grid.fields) {
        for (const std::span<const float> component : field.components) {
            if (component.empty() || component.size() != point_count(grid)) {
                throw std::invalid_argument(fmt::format("\"{}\" has {} values for {} points",
                                                        field.name, component.size(),
                                                        point_count(grid)));
            }
        }
    }
}

}  // namespace

void write_vtk_grid(const fs::path& path, const RectilinearGrid& grid, const std::string& stamp,
                    const fs::path& staging) {
    require_fit(grid);
    write_file(path, "RectilinearGrid", stamp, staging, [&](std::ostream& out) {
        write_layout(out, grid);
        out << "<AppendedData encoding=\"raw\">\n_";
        for (const PointField& field : grid.fields) {
            write_field(out, grid, field);
        }
        for (const std::span<const double> axis : {grid.x, grid.y, grid.z}) {
            write_length(out, axis.size_bytes());
            write_raw(out, axis);
        }
        out << "\n</AppendedData>\n";
    });
}

void write_vtk_series(const fs::path& path, const std::vector<TimeStep>& steps,
                      const std::string& stamp, const fs::path& staging) {
    write_file(path, "Collection", stamp, staging, [&](std::ostream& out) {
        out << "<Collection>\n";
        for (const TimeStep& step : steps) {
            out << fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", step.time,
                               escaped(step.file));
        }
        out << "</Collection>\n";
    });
}

std::optional<std::string> read_vtk_stamp(const fs::path& path) {
    std::error_code ignored;
    if (!fs::is_regular_file(fs::symlink_status(path, ignored))) {
        return std::nullopt;
    }
    std::string head(head_bytes, '\0');
    std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head));
    const std::string start = before_stamp(path);
    const std::size_t end = head.find('"', start.size());
    if (!head.starts_with(start) || end == std::string_view::npos) {
        return std::nullopt;
    }
    return head.substr(start.size(), end - start.size());
}

}  // namespace sweep::io
