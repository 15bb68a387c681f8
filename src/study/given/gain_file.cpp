#include "gain_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "own_plant/plant_files.hpp"
#include "plants/flows.hpp"
#include "plants/plant_family.hpp"
#include "sweep/channel/model.hpp"
#include "sweep/channel/sensor_kinds.hpp"

namespace sweep::study {
namespace {

std::string describe(const std::vector<Sensor>& sensors) {
    std::vector<std::string> names;
    for (const auto& [kind, place] : sensors) {
        names.push_back(
            kind == 0 ? fmt::format("row {}", place)
                      : fmt::format("{} at {}", channel::sensor_kinds().at(kind - 1).name, place));
    }
    return fmt::format("{}", fmt::join(names, ", "));
}

std::vector<Sensor> sorted(std::vector<Sensor> sensors) {
    std::ranges::sort(sensors);
    return sensors;
}

bool exists_in(const Flow& flow, const Sensor& sensor) {
    return flow.has_grid ? std::abs(sensor.place) <= 1 &&
                               channel::sensor_kinds().at(sensor.kind - 1).can_sit_at(sensor.place)
                         : std::ranges::binary_search(flow.library({}), sensor);
}

io::Variable to_variable(const std::vector<std::vector<double>>& rows) {
    arma::cx_mat gain;
    for (const std::vector<double>& row : rows) {
        gain = arma::join_cols(gain, arma::conv_to<arma::cx_rowvec>::from(row));
    }
    return {
        .rows = gain.n_rows, .columns = gain.n_cols, .read = [gain] { return to_export(gain); }};
}

}  // namespace

GainFile::GainFile(const Study& study, const job::Method& layout, std::string path,
                   const PlantReader& reader)
    : study_(&study), layout_(&layout), path_(std::move(path)) {
    try {
        variables_ = path_.empty() ? io::Variables{{"", to_variable(layout.gain.value().rows)}}
                                   : reader(locate_file(study.job(), path_));
    } catch (const io::ReadError& error) {
        const bool is_one_of_many = path_ != layout.gain.value().file;
        throw job::JobError(
            study.job().name,
            {job::problem_at(study.job(), job::gain_key(layout.name),
                             fmt::format("names {}{}", error.what(),
                                         is_one_of_many ? "; each operating point at which the "
                                                          "controller acts needs its file"
                                                        : ""))});
    }
    if (auto lone = variables_.extract("")) {
        variables_["F"] = std::move(lone.mapped());
    }
}

job::Problem GainFile::problem(const std::string& text) const {
    const job::Job& job = study_->job();
    return job::problem_at(
        job, job::gain_key(layout_->name),
        path_.empty() ? "does not fit: " + text
                      : fmt::format("names {}: {}", locate_file(job, path_).string(), text));
}

void GainFile::refuse(const std::string& text) const {
    throw job::JobError(study_->job().name, {problem(text)});
}

/// An empty matrix stands for none, as in the state-space form of a static gain.
bool GainFile::has(const std::string& name) const {
    const auto found = variables_.find(name);
    return found != variables_.end() &&
           (!found->second.read || (found->second.rows > 0 && found->second.columns > 0));
}

arma::cx_mat GainFile::matrix(const std::string& name) const {
    if (!has(name)) {
        refuse(name + " is missing or empty; docs/job-file.md lists the variables of a gain");
    }
    const io::Variable& variable = variables_.at(name);
    try {
        const io::Matrix read =
            variable.read ? variable.read() : throw io::BadMatrix(variable.obstacle);
        arma::cx_mat values = to_matrix(read.values, read.rows);
        if (!values.is_finite()) {
            refuse(name + " has NaN or infinity in it; give finite numbers");
        }
        return values;
    } catch (const io::BadMatrix& complaint) {
        refuse(name + " " + complaint.what());
    }
}

arma::cx_mat GainFile::matrix(const std::string& name, const arma::SizeMat& size,
                              std::string_view rule) const {
    arma::cx_mat values = matrix(name);
    const bool is_transposed = arma::size(values) == arma::size(size.n_cols, size.n_rows);
    if (arma::size(values) != size && !(is_transposed && variables_.at(name).is_list)) {
        refuse(fmt::format("{} is {} x {}, but must {} ({} x {}){}", name, values.n_rows,
                           values.n_cols, rule, size.n_rows, size.n_cols,
                           is_transposed ? "; is it transposed?" : ""));
    }
    return arma::reshape(values, size);
}

std::optional<double> GainFile::number(const std::string& name) const {
    return has(name) ? std::optional(matrix(name, arma::size(1, 1), "be one number")(0).real())
                     : std::nullopt;
}

bool GainFile::has_foreign_sensors() const {
    return has(study_->flow().has_grid ? "sensor_row" : "sensor_y");
}

std::vector<std::uint8_t> GainFile::kinds() const {
    const std::vector<channel::NamedSensorKind> known = channel::sensor_kinds();
    const auto listed = variables_.find("sensor_kind");
    std::vector<std::uint8_t> codes;
    try {
        if (listed == variables_.end() || !listed->second.read_words) {
            throw io::BadMatrix(
                "must go with sensor_y, as words in a MAT file of version 5 or 7; save the file "
                "so, or remove both and list the sensors in the order of the columns");
        }
        for (const std::string& word : listed->second.read_words()) {
            const auto kind = std::ranges::find(known, word, &channel::NamedSensorKind::name);
            if (kind == known.end()) {
                throw io::BadMatrix("has \"" + word + "\", which is no kind of sensor");
            }
            codes.push_back(static_cast<std::uint8_t>(kind->kind));
        }
    } catch (const io::BadMatrix& complaint) {
        refuse(std::string("sensor_kind ") + complaint.what());
    }
    return codes;
}

/// Those that the file lists, if any.
std::vector<Sensor> GainFile::own_sensors() const {
    const Flow& flow = study_->flow();
    const std::string name = flow.has_grid ? "sensor_y" : "sensor_row";
    if (!has(name) && !(flow.has_grid && has("sensor_kind"))) {
        return {};
    }
    const arma::cx_mat places = matrix(name);
    const auto codes = flow.has_grid ? kinds() : std::vector<std::uint8_t>(places.n_elem);
    if (!places.is_vec() || codes.size() != places.n_elem || !arma::imag(places).is_zero()) {
        refuse(
            fmt::format("{} must list one real number for each of {} sensors", name, codes.size()));
    }
    std::vector<Sensor> sensors;
    for (std::size_t index = 0; index < codes.size(); ++index) {
        const Sensor sensor{codes[index], places(index).real() + 0.0};  // never -0
        if (const bool exists = exists_in(flow, sensor);
            !exists || std::ranges::count(sensors, sensor) > 0) {
            refuse(fmt::format("it lists {}{}; correct {}", describe({sensor}),
                               exists ? " twice" : ", where the plant can have no sensor", name));
        }
        sensors.push_back(sensor);
    }
    return sensors;
}

/// The sensor that each column reads.
std::vector<Sensor> GainFile::column_sensors() const {
    const std::vector<Sensor> wanted = layout_sensors(*layout_);
    std::vector<Sensor> sensors = own_sensors();
    if (sensors.empty()) {
        if (wanted.empty()) {
            refuse("it does not list its sensors; give them, in the order of its columns");
        }
        for (const std::size_t position : layout_->gain.value().columns) {
            sensors.push_back(wanted.at(position));
        }
    } else if (!wanted.empty() && sorted(sensors) != wanted) {
        refuse(fmt::format("it reads {}, but the layout has {}; list the same sensors, or none",
                           describe(sensors), describe(wanted)));
    }
    return sensors;
}

arma::uword GainFile::order() const {
    if (has("Ac") != has("Bc") || has("Ac") != has("Cc")) {
        refuse("it has only some of Ac, Bc and Cc; a compensator needs all three");
    }
    const arma::uword states = has("Ac") ? matrix("Ac").n_rows : 0;
    if (states > job::limits::order) {
        refuse(fmt::format("Ac has {} states, above the limit of {}; reduce the compensator",
                           states, job::limits::order));
    }
    const double step = study_->sample_time();
    // Wide enough for a step that was saved in single precision.
    constexpr double same_step = 1e-7;
    if (const double own =
            states > 0 ? number("sample_time").value_or(number("Ts").value_or(0)) : step;
        std::abs(own - step) > same_step * step) {
        refuse(fmt::format(
            "the compensator has a step of {}, but the loop {}, where 0 is continuous time; give "
            "one for the loop's step, with that as its sample_time, or set design.sample_time",
            own, step));
    }
    return states;
}

bool GainFile::lacks_whole_pressure() const {
    const bool is_export = has("sensor_y") && has("K") && has("alpha") && has("beta");
    return is_export && (!has("D") || has("D_subtracted")) && reads_pressure(own_sensors());
}

void GainFile::check_walls() const {
    const std::vector<double> walls = channel::heights_of(study_->job().flow.walls);
    if (study_->flow().has_grid && has("actuator_y")) {
        if (const arma::vec own = arma::vectorise(arma::real(matrix("actuator_y")));
            !std::ranges::equal(own, walls)) {
            refuse(
                fmt::format("it drives the walls at y = {}, but the job those at y = {}; set "
                            "flow.actuated_walls to match",
                            fmt::join(own, " and "), fmt::join(walls, " and ")));
        }
    }
}

GivenLaw GainFile::law() const {
    check_walls();
    const std::vector<Sensor> sensors = column_sensors();
    const arma::uword inputs = study_->flow().inputs;
    const arma::uword count = sensors.size();
    const arma::uword states = order();
    arma::uvec columns(count);
    std::iota(columns.begin(), columns.end(), 0);
    std::sort(columns.begin(), columns.end(),
              [&](arma::uword one, arma::uword other) { return sensors[one] < sensors[other]; });

    arma::cx_mat gain = matrix("F", arma::size(inputs, count),
                               "have a row for each input and a column for each sensor")
                            .cols(columns);
    if (states > 0) {
        const arma::cx_mat Ac = matrix("Ac", arma::size(states, states), "be square");
        const arma::cx_mat Bc = matrix("Bc", arma::size(states, count),
                                       "have the rows of Ac and a column for each sensor");
        const arma::cx_mat Cc = matrix("Cc", arma::size(inputs, states),
                                       "have a row for each input and the columns of Ac");
        gain = arma::join_cols(arma::join_rows(gain, Cc), arma::join_rows(Bc.cols(columns), Ac));
    }
    if (lacks_whole_pressure()) {
        const double k = std::hypot(number("alpha").value_or(0), number("beta").value_or(0));
        gain = control::through_feedthrough(
            gain, -channel::feedthrough(physical(sorted(sensors)), k, study_->job().flow.walls));
    }
    return {path_, sorted(sensors), states, to_values(gain)};
}

}  // namespace sweep::study
