#include "sweep/store/results_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <sstream>

#include "format_1.hpp"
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

std::vector<std::string> words_of(const std::string& text) {
    std::istringstream stream(text);
    return {std::istream_iterator<std::string>(stream), {}};
}

/// The axes of one role, which must include `required`.
AxisSet read_axes(const io::FileReader& file, const std::string& role, const std::string& required,
                  std::size_t selections) {
    AxisSet set;
    for (const std::string& name : words_of(description(file, "axes"))) {
        if (description(file, "role", name) != role) {
            continue;
        }
        std::vector<double> values(selections);
        std::iota(values.begin(), values.end(), 0.0);
        set.axes.push_back(
            {name, name == "selection" || file.is_empty(name) ? values : file.numbers(name),
             description(file, "long_name", name), description(file, "counts", name),
             neutral_value(file, name)});
    }
    if (std::ranges::count(set.axes, required, &AxisSet::Axis::name) == 0) {
        throw io::ReadError(file.path(),
                            fmt::format("is damaged: it lacks the axis \"{}\"", required));
    }
    return set;
}

io::Block::Shape shape_of(const AxisSet& set, const io::Block::Shape& further = {}) {
    io::Block::Shape shape;
    for (const AxisSet::Axis& axis : set.axes) {
        shape.push_back(axis.values.size());
    }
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
      sensor_kinds_(words_of(file_.text_attribute("flag_meanings", "sensor_kind").value_or(""))),
      case_variables_(words_of(description(file_, "case_variables"))),
      design_delay_(file_.number_attribute("design_delay").value_or(0)) {
    if (!file_.is_empty("selection")) {
        selections_ = file_.texts("selection");
    }
    points_ = read_axes(file_, "point", "design_reynolds", selections_.size());
    designs_ = read_axes(file_, "design", "sensors", selections_.size());
    conditions_ = read_axes(file_, "condition", "reynolds", selections_.size());
    for (std::uint64_t at = 0; at < conditions_.size(); ++at) {
        if (std::ranges::all_of(conditions_.axes, [&](const AxisSet::Axis& axis) {
                return !axis.neutral || conditions_.value(at, axis.name) == axis.neutral;
            })) {
            along_reynolds_.push_back(at);
        }
    }
}

const std::string& ResultsFile::selection_of(std::uint64_t design) const {
    return selections_[design / (designs_.size() / selections_.size())];
}

Column ResultsFile::column(const std::string& name, On axes) const {
    if (Column made = missing_variable(*this, name)) {
        return made;
    }
    const bool by_design = axes == On::designs || axes == On::cases;
    const bool by_condition = axes == On::baselines || axes == On::cases;
    const io::Block::Shape further = by_condition ? shape_of(conditions_) : io::Block::Shape{};
    const auto reader = std::make_shared<io::ArrayReader>(by_design ? on_designs(name, further)
                                                                    : on_points(name, further));
    return [=, designs = designs_.size(), conditions = conditions_.size()](const Case& at) {
        const std::uint64_t loop = by_design ? at.point * designs + at.design : at.point;
        return reader->at(by_condition ? loop * conditions + at.condition : loop);
    };
}

io::ArrayReader ResultsFile::on_points(const std::string& name,
                                       const io::Block::Shape& further) const {
    return file_.array(name, shape_of(points_, further));
}

io::ArrayReader ResultsFile::on_designs(const std::string& name,
                                        const io::Block::Shape& further) const {
    return on_points(name, shape_of(designs_, further));
}

std::vector<std::uint64_t> ResultsFile::requested_points() const {
    const Column status = column("status_lqr", On::baselines);
    std::vector<std::uint64_t> requested;
    for (std::uint64_t point = 0; point < points_.size(); ++point) {
        if (to_status(status({point, 0, design_condition(point)})) !=
            study::Status::not_requested) {
            requested.push_back(point);
        }
    }
    return requested;
}

std::vector<std::uint64_t> ResultsFile::series_of(std::uint64_t design) const {
    const std::uint64_t per_method = designs_.size() / selections_.size();
    std::vector<std::uint64_t> series(designs_.axes.at(1).values.size());
    const std::uint64_t stride = per_method / series.size();
    for (std::size_t count = 0; count < series.size(); ++count) {
        series[count] = design - design % per_method + count * stride + design % stride;
    }
    return series;
}

std::uint64_t ResultsFile::design_condition(std::uint64_t point) const {
    const std::vector<double>& reynolds = conditions_.axes.front().values;
    return along_reynolds_.at(std::ranges::find(reynolds, points_.value(point, "design_reynolds")) -
                              reynolds.begin());
}

std::vector<Case> ResultsFile::served(const Case& at) const {
    // The delay is the last axis of the conditions.
    const AxisSet::Axis& last = conditions_.axes.back();
    std::vector<Case> cases{at};
    while (last.name == "delay" && cases.size() < last.values.size() &&
           last.values[cases.size()] <= design_delay_) {
        cases.push_back({at.point, at.design, at.condition + cases.size()});
    }
    return cases;
}

std::string ResultsFile::notice() const {
    const std::string format = format_1_notice(*this);
    const std::string pressure = pressure_notice();
    return format + (format.empty() || pressure.empty() ? "" : " ") + pressure;
}

bool ResultsFile::has_whole_pressure() const { return file_.text_attribute("pressure") == "whole"; }

std::string ResultsFile::pressure_notice() const {
    if (has_whole_pressure() || std::ranges::count(sensor_kinds_, "p") == 0) {
        return "";
    }
    DesignReader reader(*this);
    bool is_read = false;
    for (const std::uint64_t point : requested_points()) {
        for (Case at{point}; at.design < designs_.size() && !is_read; ++at.design) {
            is_read = std::ranges::count(reader.sensors(at),
                                         static_cast<std::uint8_t>(job::SensorKind::p),
                                         &study::Sensor::kind) > 0;
        }
    }
    if (!is_read) {
        return "";
    }
    return "In this file, p is the wall pressure without the part that the inputs make, which a "
           "transducer also reads. A rig must subtract that part, which an export has as "
           "D_subtracted. Run the job again to design for the whole pressure.";
}

study::Status ResultsFile::to_status(double number) const {
    if (number >= 0 && number < static_cast<double>(study::status_names.size())) {
        return static_cast<study::Status>(number);
    }
    throw io::ReadError(file_.path(), fmt::format("is damaged: {} is not a status", number));
}

DesignReader::DesignReader(const ResultsFile& results)
    : results_(&results),
      by_rows_(results.sensor_kinds().empty()),
      slots_(results.selections().empty() ? 0 : results.file().numbers("slot").size()),
      actuators_(results.file().numbers("actuator").size()),
      places_(results.on_designs(by_rows_ ? "sensor_row" : "sensor_y", {slots_})),
      labels_(by_rows_ ? results.on_designs("actuator_column", {actuators_})
                       : results.on_designs("sensor_kind", {slots_})) {}

std::vector<study::Sensor> DesignReader::sensors(const Case& at) {
    const std::uint64_t cell = cell_of(at);
    std::vector<study::Sensor> sensors;
    for (std::uint64_t slot = cell * slots_; slot < (cell + 1) * slots_; ++slot) {
        const double place = places_.at(slot);
        if (by_rows_ ? place >= 0 : !std::isnan(place)) {
            sensors.push_back({static_cast<std::uint8_t>(by_rows_ ? 0 : labels_.at(slot)), place});
        }
    }
    return sensors;
}

std::vector<std::uint32_t> DesignReader::actuators(const Case& at) {
    std::vector<std::uint32_t> columns;
    for (std::uint32_t index = 0; index < actuators_; ++index) {
        const double column = by_rows_ ? labels_.at(cell_of(at) * actuators_ + index) : index;
        if (column >= 0) {
            columns.push_back(static_cast<std::uint32_t>(column));
        }
    }
    return columns;
}

study::Design DesignReader::design(const Case& at) {
    const auto highest = results_->file().number_attribute("highest_order").value_or(0);
    const auto order =
        static_cast<std::size_t>(results_->designs().value(at.design, "order").value_or(highest));
    study::Design design{
        {sensors(at), actuators(at), {}, results_->column("cost", On::designs)(at)},
        study::LoopKind::output_feedback,
        order};
    const std::size_t rows = design.rows();
    design.gain.resize(rows * (design.sensors.size() + order));
    /// The rows or the columns of one block of the gain.
    struct Side {
        std::uint64_t first;   // in the gain
        std::uint64_t count;   // that the design has
        std::uint64_t stored;  // the size of their axis
    };
    const auto read = [&](const std::string& name, const Side& down, const Side& across) {
        io::ArrayReader real = results_->on_designs(name + "_re", {down.stored, across.stored});
        io::ArrayReader imaginary =
            results_->on_designs(name + "_im", {down.stored, across.stored});
        for (std::size_t row = 0; row < down.count; ++row) {
            for (std::size_t column = 0; column < across.count; ++column) {
                const std::uint64_t entry =
                    (cell_of(at) * down.stored + row) * across.stored + column;
                design.gain[(across.first + column) * rows + down.first + row] = {
                    real.at(entry), imaginary.at(entry)};
            }
        }
    };
    const Side inputs{0, design.actuators.size(), actuators_};
    const Side readings{0, design.sensors.size(), slots_};
    read("gain", inputs, readings);
    if (order > 0) {
        const Side to{inputs.count, order, static_cast<std::uint64_t>(highest)};
        const Side from{readings.count, order, to.stored};
        read("compensator/a", to, from);
        read("compensator/b", to, readings);
        read("compensator/c", inputs, from);
    }
    return design;
}

}  // namespace sweep::store
