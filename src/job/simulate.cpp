#include <algorithm>
#include <cmath>

#include "readers.hpp"

namespace sweep::job {
namespace {

constexpr Domain energy_domain{limits::least_energy, 1, false, limits::energies};
constexpr Domain duration_domain{limits::shortest_time, limits::longest_time};
/// Above 2^53 two seeds would be read as one.
constexpr Domain seed_domain{0, 1e15, true, limits::seeds};
constexpr double default_threshold_factor = 2;
/// More would take even the coarsest grid past limits::grid_points.
constexpr Domain refinements_domain{0, 30, true};
/// By default a search gives a run this time, plus that times the Reynolds number. Even at the
/// slowest viscous rate, the strongest streak has died away by then: see dns::Judge::settling_time.
constexpr double least_max_time = 100;
constexpr double viscous_max_time = 1.5;
/// Allows for the rounding of numbers as people type them, and of their quotients and powers.
constexpr double rounding = 1e-12;

std::optional<std::array<double, 2>> read_pair(const Field& field, const Domain& domain,
                                               const std::string& example) {
    const std::vector<Field> parts = field.entries(limits::values);
    if (parts.size() != 2) {
        if (!parts.empty()) {
            field.refuse("must have two entries, for x and z, as in " + example);
        }
        return {};
    }
    const auto x = parts[0].number(domain);
    const auto z = parts[1].number(domain);
    return x && z ? std::optional(std::array{*x, *z}) : std::nullopt;
}

void read_box(const Field& section, Simulate& simulate) {
    section.require("box_over_pi", "give the box's lengths in x and z over pi, as in [2, 2]");
    section.require("grid", "give the numbers of points in x and z, as in [32, 32]");
    simulate.box_over_pi =
        read_pair(section["box_over_pi"], {limits::least_box, limits::most_box}, "[8, 2]")
            .value_or(simulate.box_over_pi);
    if (const auto grid = read_pair(section["grid"], {limits::min_grid, limits::max_grid, true},
                                    "[128, 64]; y has flow.points")) {
        simulate.grid = {static_cast<int>((*grid)[0]), static_cast<int>((*grid)[1])};
    }
}

/// from * factor^k while that is below `to`, and then `to`.
std::vector<double> read_ladder(const Field& threshold, double factor) {
    const auto from = threshold["from"].number(energy_domain);
    const auto to = threshold["to"].number(energy_domain);
    if (!from || !to) {
        return {};
    }
    if (*from >= *to) {
        threshold.refuse("must rise, but goes from " + as_typed(*from) + " to " + as_typed(*to));
        return {};
    }
    std::vector<double> rungs;
    for (long double rung = *from; rung < *to * (1 - rounding); rung *= factor) {
        if (rungs.size() + 1 == limits::energies) {
            threshold.refuse("has more than " + std::to_string(limits::energies) +
                             " energies between its ends; raise its factor");
            return {};
        }
        rungs.push_back(rungs.empty() ? *from : as_if_typed(static_cast<double>(rung)));
    }
    rungs.push_back(*to);
    return sorted_set(std::move(rungs));
}

void read_threshold(const Field& threshold, Simulate& simulate) {
    const std::string example = "{ from = 1e-6, to = 1e-2, factor = 1.5 }";
    if (!threshold.is_table()) {
        threshold.refuse("must give a range of energies, as in " + example);
        return;
    }
    threshold.allow_only({"from", "to", "factor", "max_time", "refinements"});
    threshold.require("from", "write " + example);
    threshold.require("to", "write " + example);
    double factor = threshold["factor"].number({}).value_or(default_threshold_factor);
    if (factor <= 1) {
        threshold["factor"].refuse("must be above 1, not " + as_typed(factor));
        factor = default_threshold_factor;
    }
    simulate.threshold_factor = factor;
    simulate.energies = read_ladder(threshold, factor);
    simulate.refinements = static_cast<int>(
        threshold["refinements"].number(refinements_domain).value_or(simulate.refinements));
    simulate.starts = {Simulate::Start::none, Simulate::Start::own};
}

void read_energies(const Field& section, Simulate& simulate) {
    if (section["threshold"] && section["initial_energy"]) {
        section["threshold"].refuse_key(
            "cannot go with \"simulate.initial_energy\"; keep one of the two");
    } else if (section["threshold"]) {
        read_threshold(section["threshold"], simulate);
    } else if (section["initial_energy"]) {
        simulate.energies = read_values(section["initial_energy"], energy_domain);
    } else if (!section.explains_absence("threshold")) {
        section.require("initial_energy",
                        "give it, or search with threshold = { from = 1e-6, to = 1e-2 }");
    }
}

/// Reports a time that lies between two samples.
bool expect_sample_time(const Field& field, double time, double interval) {
    const double samples = time / interval;
    if (std::abs(samples - std::round(samples)) <= rounding * samples) {
        return true;
    }
    field.refuse("has " + as_typed(time) + ", which is not a multiple of the sample interval " +
                 as_typed(interval) + "; use " +
                 as_typed(as_if_typed(std::ceil(samples) * interval)) +
                 ", or change \"simulate.sample_interval\"");
    return false;
}

void read_snapshots(const Field& field, const std::vector<double>& times, Simulate& simulate) {
    for (const double time : times) {
        if (time > simulate.times.back() * (1 + rounding)) {
            field.refuse("has " + as_typed(time) + ", which is after \"simulate.end_time\"");
            return;
        }
        if (!expect_sample_time(field, time, simulate.sample_interval)) {
            return;
        }
        simulate.snapshots.push_back(simulate.times.at(simulate.sample_at(time)));
    }
    simulate.snapshots = sorted_set(std::move(simulate.snapshots));
}

/// The sample at which the field's time lies. Empty if there is none, or the field is wrong.
std::optional<std::size_t> read_sample(const Field& field, const Simulate& simulate) {
    const auto time = field.number(duration_domain);
    if (!time || !expect_sample_time(field, *time, simulate.sample_interval)) {
        return {};
    }
    const std::size_t sample = simulate.sample_at(*time);
    if (sample > limits::samples) {
        field.refuse("takes " + std::to_string(sample) + " samples; the limit is " +
                     std::to_string(limits::samples) + ", so raise \"simulate.sample_interval\"");
        return {};
    }
    return sample;
}

void read_times(const Field& section, Simulate& simulate) {
    const bool needs_end = !section["threshold"] || section["snapshots"];
    if (needs_end) {
        section.require("end_time", "say how long to simulate, as in 400");
    }
    const auto interval = section["sample_interval"]
                              ? section["sample_interval"].number(duration_domain)
                              : simulate.sample_interval;
    const auto snapshots =
        read_values(section["snapshots"], {0, limits::longest_time, false, limits::snapshots});
    if (!interval) {
        static_cast<void>(section["end_time"].number(duration_domain));
        return;
    }
    simulate.sample_interval = *interval;
    const Field max_time = section["threshold"]["max_time"];
    const auto latest = read_sample(max_time, simulate);
    const auto last =
        section["end_time"] || needs_end ? read_sample(section["end_time"], simulate) : 0;
    if (!last) {
        return;
    }
    if (latest) {
        simulate.max_time = simulate.time_of(*latest);
        if (*latest < *last) {
            max_time.refuse("is before \"simulate.end_time\"; raise it, or leave it out");
        }
    }
    for (std::size_t sample = 0; sample <= *last; ++sample) {
        simulate.times.push_back(simulate.time_of(sample));
    }
    read_snapshots(section["snapshots"], snapshots, simulate);
}

/// One level for all the sensors, or a table of those of some kinds.
void read_sensor_noise(const Field& field, Simulate& simulate) {
    constexpr Domain level_domain{0, 1};
    const Words kinds = sensor_kind_names();
    field.allow_only(kinds);
    const auto common = field.is_table() ? std::nullopt : field.number(level_domain);
    for (std::size_t index = 0; index < kinds.size(); ++index) {
        const auto level = field.is_table() ? field[kinds[index]].number(level_domain) : common;
        if (level.value_or(0) > 0) {
            simulate.sensor_noise[static_cast<SensorKind>(index + 1)] = *level;
        }
    }
}

void read_options(const Field& section, Simulate& simulate) {
    read_bank(section["bank"], simulate);
    read_sensor_noise(section["sensor_noise"], simulate);
    simulate.wall_limit = section["wall_limit"].number({Domain::positive});
    if (const auto start = section["start_from"].choice(
            {Simulate::start_names.begin(), Simulate::start_names.end()})) {
        simulate.starts = {static_cast<Simulate::Start>(*start)};
    }
    simulate.noise = section["noise"].number({0, 1}).value_or(simulate.noise);
    if (const Field seed = section["seed"]) {
        simulate.seeds = {read_values(seed, seed_domain), seed.is_list() || seed.is_table()};
    }
    simulate.cfl = section["cfl"].number({limits::min_cfl, limits::max_cfl}).value_or(simulate.cfl);
    simulate.max_step = section["max_step"].number(duration_domain).value_or(simulate.max_step);
    simulate.transition_friction = section["transition_friction"].number({});
    if (simulate.transition_friction.value_or(2) <= 1) {
        section["transition_friction"].refuse(
            "is a multiple of the laminar friction velocity, and must be above 1, as in 1.2");
    }
}

}  // namespace

double Simulate::time_of(std::size_t sample) const {
    return as_if_typed(static_cast<double>(sample) * sample_interval);
}

std::size_t Simulate::last_sample(double reynolds) const {
    if (!searches_threshold()) {
        return times.size() - 1;
    }
    const double time = max_time.value_or(least_max_time + viscous_max_time * reynolds);
    return std::clamp<std::size_t>(sample_at(time), std::max<std::size_t>(times.size() - 1, 1),
                                   limits::samples);
}

Simulate read_simulate(const Field& section, const Catalogue& catalogue, Job& job) {
    Simulate simulate;
    section.require("controllers", R"(list "none", "lqr", designs such as "bt:13", or layouts)");
    simulate.controllers = read_controllers(section["controllers"], catalogue, job);
    read_energies(section, simulate);
    read_box(section, simulate);
    read_times(section, simulate);
    read_options(section, simulate);
    return simulate;
}

}  // namespace sweep::job
