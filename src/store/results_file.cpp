#include "sweep/store/results_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sweep/store/publish.hpp"

namespace sweep::store {
namespace {

io::FileReader open_checked(const std::filesystem::path& path) {
    io::FileReader file(path);
    const std::optional<double> version = file.number_attribute("format_version");
    if (!version || file.text_attribute("program") != "sweep") {
        throw io::ReadError(path, "is not a results file of sweep");
    }
    if (*version > format_version) {
        throw io::ReadError(
            path, fmt::format("has format version {}, which is newer than this program's {}; "
                              "upgrade sweep",
                              *version, format_version));
    }
    return file;
}

/// A name that ends in "?" may be absent from the file.
AxisSet read_axes(const io::FileReader& file, std::initializer_list<std::string> names) {
    AxisSet set;
    for (std::string name : names) {
        const bool optional = name.ends_with('?');
        name.resize(name.size() - (optional ? 1 : 0));
        if (!optional || file.has(name)) {
            set.axes.push_back({name, file.numbers(name)});
        }
    }
    return set;
}

io::Block::Shape shape_of(std::initializer_list<const AxisSet*> sets) {
    io::Block::Shape shape;
    for (const AxisSet* set : sets) {
        for (const AxisSet::Axis& axis : set->axes) {
            shape.push_back(axis.values.size());
        }
    }
    return shape;
}

io::Block::Shape joined(io::Block::Shape shape, const io::Block::Shape& further) {
    shape.insert(shape.end(), further.begin(), further.end());
    return shape;
}

}  // namespace

std::uint64_t AxisSet::size() const {
    std::uint64_t cells = 1;
    for (const Axis& axis : axes) {
        cells *= axis.values.size();
    }
    return cells;
}

bool AxisSet::has(const std::string& name) const {
    return std::ranges::find(axes, name, &Axis::name) != axes.end();
}

std::optional<double> AxisSet::value(std::uint64_t cell, const std::string& name) const {
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
        if (axis->name == name) {
            return axis->values[cell % axis->values.size()];
        }
        cell /= axis->values.size();
    }
    return std::nullopt;
}

ResultsFile::ResultsFile(const std::filesystem::path& path)
    : file_(open_checked(path)),
      points_(read_axes(file_, {"alpha?", "beta?", "design_reynolds", "control_weight?"})),
      conditions_(read_axes(file_, {"reynolds", "alpha_offset?", "beta_offset?"})) {
    if (file_.is_empty("selection")) {
        designs_.axes = {{"selection", {}}, {"sensors", {}}};
        return;
    }
    designs_ = read_axes(file_, {"sensors", "actuator_count?"});
    selections_ = file_.texts("selection");
    std::vector<double> numbers(selections_.size());
    std::iota(numbers.begin(), numbers.end(), 0.0);
    designs_.axes.insert(designs_.axes.begin(), {"selection", numbers});
}

const std::string& ResultsFile::selection_of(std::uint64_t design) const {
    return selections_[design / (designs_.size() / selections_.size())];
}

io::ArrayReader ResultsFile::on_points(const std::string& name,
                                       const io::Block::Shape& further) const {
    return file_.array(name, joined(shape_of({&points_}), further));
}

io::ArrayReader ResultsFile::on_designs(const std::string& name,
                                        const io::Block::Shape& further) const {
    return on_points(name, joined(shape_of({&designs_}), further));
}

io::ArrayReader ResultsFile::on_baselines(const std::string& name) const {
    return file_.array(name, shape_of({&points_, &conditions_}));
}

io::ArrayReader ResultsFile::on_cases(const std::string& name) const {
    return on_designs(name, shape_of({&conditions_}));
}

std::vector<std::uint64_t> ResultsFile::requested_points() const {
    io::ArrayReader status = on_baselines("status_lqr");
    const std::uint64_t conditions = conditions_.size();
    const std::uint64_t cells = points_.size() * conditions;
    std::vector<std::uint64_t> requested;
    for (std::uint64_t cell = 0; cell < cells; ++cell) {
        if (to_status(status.at(cell)) != study::Status::not_requested &&
            (requested.empty() || requested.back() != cell / conditions)) {
            requested.push_back(cell / conditions);
        }
    }
    return requested;
}

study::Status ResultsFile::to_status(double number) const {
    if (number >= 0 && number < static_cast<double>(study::status_names.size())) {
        return static_cast<study::Status>(number);
    }
    throw io::ReadError(file_.path(), fmt::format("is damaged: {} is not a status", number));
}

DesignReader::DesignReader(const ResultsFile& results)
    : results_(&results),
      slots_(results.selections().empty() ? 0 : results.file().numbers("slot").size()),
      actuators_(results.file().numbers("actuator").size()),
      places_(results.on_designs(results.has_own_plant() ? "sensor_row" : "sensor_y", {slots_})),
      labels_(results.has_own_plant() ? results.on_designs("actuator_column", {actuators_})
                                      : results.on_designs("sensor_kind", {slots_})) {}

std::vector<study::Sensor> DesignReader::sensors(std::uint64_t cell) {
    const bool own = results_->has_own_plant();
    std::vector<study::Sensor> sensors;
    for (std::uint64_t slot = cell * slots_; slot < (cell + 1) * slots_; ++slot) {
        const double place = places_.at(slot);
        if (own ? place >= 0 : !std::isnan(place)) {
            sensors.push_back({static_cast<std::uint8_t>(own ? 0 : labels_.at(slot)), place});
        }
    }
    return sensors;
}

std::vector<std::uint32_t> DesignReader::actuators(std::uint64_t cell) {
    std::vector<std::uint32_t> columns;
    for (std::uint32_t index = 0; index < actuators_; ++index) {
        const double column =
            results_->has_own_plant() ? labels_.at(cell * actuators_ + index) : index;
        if (column >= 0) {
            columns.push_back(static_cast<std::uint32_t>(column));
        }
    }
    return columns;
}

study::Design DesignReader::design(std::uint64_t cell) {
    study::Design design{sensors(cell), actuators(cell), {}, results_->on_designs("cost").at(cell)};
    io::ArrayReader real = results_->on_designs("gain_re", {actuators_, slots_});
    io::ArrayReader imaginary = results_->on_designs("gain_im", {actuators_, slots_});
    const std::size_t rows = design.actuators.size();
    design.gain.resize(rows * design.sensors.size());
    for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t slot = 0; slot < design.sensors.size(); ++slot) {
            const std::uint64_t entry = (cell * actuators_ + row) * slots_ + slot;
            design.gain[slot * rows + row] = {real.at(entry), imaginary.at(entry)};
        }
    }
    return design;
}

}  // namespace sweep::store
