#include "sweep/study/study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "hash.hpp"
#include "topic.hpp"

namespace sweep::study {
namespace {

struct Briefing {
    std::string name;
    std::string text;
    OwnPlants plants;

    static void fields(auto& self, auto& visit) { visit(self.name, self.text, self.plants); }
};

PlantShape shape_of(const OwnPlants& plants) {
    if (plants.empty()) {
        return {};
    }
    return {plants[0].states, plants[0].inputs, plants[0].outputs};
}

/// The first simulated controller with more sensors than a library that it must choose from.
std::string find_oversized_controller(const job::Job& job, const Grid& grid) {
    for (const job::SimulatedController& simulated : simulated_controllers(job)) {
        for (const job::Wavenumber& at : job.design.wavenumbers) {
            const std::size_t candidates = grid.library({.beta = at.beta}).size();
            if (std::cmp_greater(simulated.sensors, candidates) &&
                simulate_of(job).acts_at(simulated, at)) {
                return fmt::format("has \"{}\", but the library at [{}, {}] has only {} sensors",
                                   simulated.name, at.alpha, at.beta, candidates);
            }
        }
    }
    return "";
}

void check_sizes(const job::Job& job, const Grid& grid) {
    std::vector<job::Problem> problems;
    const auto refuse = [&](const std::string& key, const std::string& complaint) {
        problems.push_back(job::problem_at(job, key, complaint));
    };
    const std::size_t candidates = grid.largest_library();
    if (!job.design.sensors.empty() && std::cmp_greater(job.design.sensors.back(), candidates)) {
        refuse("design.sensors",
               fmt::format("asks for {} sensors, but {} has only {}", job.design.sensors.back(),
                           job.has_own_plant() ? "C" : "the library", candidates));
    }
    if (std::cmp_greater(grid.actuator_counts().back(), grid.inputs())) {
        refuse("design.actuator_count",
               fmt::format("asks for {} actuators, but B has only {} columns",
                           grid.actuator_counts().back(), grid.inputs()));
    }
    for (const job::Method& method : job.design.methods) {
        if (!method.rows.empty() &&
            std::cmp_greater_equal(std::ranges::max(method.rows), candidates)) {
            refuse("layouts." + method.name + ".rows",
                   fmt::format("has row {}, but the rows of C run from 0 to {}",
                               std::ranges::max(method.rows), candidates - 1));
        }
    }
    if (const std::string complaint = find_oversized_controller(job, grid); !complaint.empty()) {
        refuse("simulate.controllers", complaint);
    }
    if (!problems.empty()) {
        throw job::JobError(job.name, std::move(problems));
    }
}

}  // namespace

struct Study::Data {
    job::Job job;
    OwnPlants plants;
    Grid grid;
    std::vector<Subject> plant_hashes;
    Subject library_hash;
    std::vector<Subject> method_hashes;
    std::vector<std::uint64_t> tags;
    std::vector<std::pair<std::uint64_t, std::size_t>> conditions_by_tag;

    Data(job::Job given_job, OwnPlants given_plants)
        : job(std::move(given_job)),
          plants(std::move(given_plants)),
          grid(job, shape_of(plants)),
          library_hash(hash_of(job.library.kinds, job.library.heights, job.library.normalise)) {
        check_sizes(job, grid);
        for (const OwnPlant& plant : plants) {
            plant_hashes.push_back(hash_of(plant));
        }
        for (const job::Method& method : job.design.methods) {
            method_hashes.push_back(hash_method(method));
        }
        for (std::size_t index = 0; index < grid.condition_count(); ++index) {
            const Condition at = grid.condition(index);
            tags.push_back(hash_of(flow_hash(at.reynolds), at.alpha_offset, at.beta_offset).low);
            conditions_by_tag.emplace_back(tags.back(), index);
        }
        std::ranges::sort(conditions_by_tag);
    }

    [[nodiscard]] std::size_t plant_index(double reynolds) const {
        const std::vector<double>& axis = grid.reynolds();
        return static_cast<std::size_t>(std::ranges::lower_bound(axis, reynolds) - axis.begin());
    }

    /// The flow at one Reynolds number, whatever the wavenumber.
    [[nodiscard]] Subject flow_hash(double reynolds) const {
        return hash_of(reynolds, plants.empty() ? Subject{} : plant_hashes[plant_index(reynolds)]);
    }

    /// The point's wavenumber, whatever the Reynolds number.
    [[nodiscard]] Subject wave_hash(const Point& point) const {
        if (job.has_own_plant()) {
            return hash_of(numerics_revision);
        }
        return hash_of(numerics_revision, job.flow.profile == job::Profile::couette,
                       job.flow.points, point.alpha, point.beta);
    }

    [[nodiscard]] Subject point_hash(const Point& point) const {
        const bool weighted = plants.empty() || plants[0].input_weight.empty();
        return hash_of(wave_hash(point), flow_hash(point.reynolds), weighted ? point.weight : 0.0);
    }

    /// A layout is known by its sensors, so renaming it loses nothing.
    [[nodiscard]] Subject hash_method(const job::Method& method) const {
        std::vector<Subject> further_flows;
        further_flows.reserve(job.design.robust_reynolds.size());
        for (const double reynolds : job.design.robust_reynolds) {
            further_flows.push_back(flow_hash(reynolds));
        }
        const bool layout = method.kind == job::Method::Kind::layout;
        // On a user's plant, `normalise` also bears on the choice of actuators.
        const bool uses_library = !layout || job.has_own_plant();
        return hash_of(layout ? hash_of(layout_sensors(method)) : hash_of(method.name),
                       uses_library ? library_hash : Subject{},
                       job.design.solver == job::Solver::anderson_moore, further_flows);
    }
};

Study::Study(job::Job job, OwnPlants plants)
    : data_(std::make_shared<const Data>(std::move(job), std::move(plants))) {}

std::string Study::pack() const { return encode(data_->job.name, data_->job.text, data_->plants); }

Study Study::unpack(std::string_view bytes) {
    auto briefing = decode<Briefing>(bytes);
    return Study(job::parse_job(briefing.text, briefing.name), std::move(briefing.plants));
}

const job::Job& Study::job() const { return data_->job; }

const Grid& Study::grid() const { return data_->grid; }

const OwnPlant& Study::own_plant(double reynolds) const {
    return data_->plants.at(data_->plant_index(reynolds));
}

std::string Study::plant_fingerprint() const {
    const Subject hash = hash_of(data_->plant_hashes);
    return fmt::format("{:016x}{:016x}", hash.high, hash.low);
}

Subject Study::loop_subject(const Point& point, std::size_t controller) const {
    if (controller == Grid::open) {
        return hash_of(Topic::open, data_->wave_hash(point));
    }
    if (controller == Grid::lqr) {
        return hash_of(Topic::lqr, data_->point_hash(point));
    }
    const Controller& design = grid().controllers()[controller];
    return hash_of(Topic::design, data_->point_hash(point), data_->method_hashes[design.method],
                   std::uint64_t{design.sensors}, std::uint64_t{design.actuators});
}

Subject Study::search_subject(const Point& point, std::size_t controller) const {
    const Controller& design = grid().controllers()[controller];
    return hash_of(Topic::search, data_->point_hash(point), data_->method_hashes[design.method],
                   std::uint64_t{design.actuators});
}

Subject Study::ranking_subject(const Point& point) const {
    return hash_of(Topic::ranking, data_->point_hash(point), data_->library_hash);
}

Subject Study::balancing_subject(const Point& point) const {
    return hash_of(Topic::balancing, data_->wave_hash(point), data_->flow_hash(point.reynolds),
                   data_->library_hash);
}

std::uint64_t Study::condition_tag(std::size_t condition) const { return data_->tags[condition]; }

std::optional<std::size_t> Study::find_condition(std::uint64_t tag) const {
    const auto& table = data_->conditions_by_tag;
    const auto found = std::ranges::lower_bound(table, std::pair(tag, std::size_t{0}));
    if (found == table.end() || found->first != tag) {
        return std::nullopt;
    }
    return found->second;
}

}  // namespace sweep::study
