#include "sweep/study/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "plants/flows.hpp"
#include "plants/lazy.hpp"
#include "records/hash.hpp"
#include "records/subject_kind.hpp"
#include "sweep/control/hardware.hpp"

namespace sweep::study {
namespace {

/// Raise it with any change that gives a tuning, or a search for one, another result.
constexpr Revision tuning_revision = 3;
/// The same for the choice of actuators.
constexpr Revision actuator_revision = 2;

struct Briefing {
    std::string name;
    std::string text;
    OwnPlants plants;
    GivenGains gains;

    static void fields(auto& self, auto& visit) {
        visit(self.name, self.text, self.plants, self.gains);
    }
};

/// The first simulated controller with more sensors than a library that it must choose from.
std::string find_oversized_controller(const job::Job& job, const Flow& flow) {
    for (const job::SimulatedController& simulated : simulated_controllers(job)) {
        for (const job::Wavenumber& at : job.design.wavenumbers) {
            Point point;
            point[Axis::beta] = at.beta;
            const std::size_t candidates = flow.library(point).size();
            if (std::cmp_greater(simulated.sensors, candidates) &&
                simulate_of(job).acts_at(simulated, at)) {
                return fmt::format("has \"{}\", but the library at [{}, {}] has only {} sensors",
                                   simulated.name, at.alpha, at.beta, candidates);
            }
        }
    }
    return "";
}

void check_sizes(const job::Job& job, const Flow& flow, const Grid& grid) {
    std::vector<job::Problem> problems;
    const auto refuse = [&](const std::string& key, const std::string& complaint) {
        problems.push_back(job::problem_at(job, key, complaint));
    };
    const std::size_t candidates = flow.library(grid.largest_point()).size();
    if (const auto& counts = job.values(Axis::sensors);
        !counts.empty() && counts.back() > static_cast<double>(candidates)) {
        refuse("design.sensors", fmt::format("asks for {} sensors, but {} has only {}",
                                             counts.back(), flow.library_name, candidates));
    }
    if (const double count = grid.values(Axis::actuator_count).back();
        count > static_cast<double>(flow.inputs)) {
        refuse("design.actuator_count",
               fmt::format("asks for {} actuators, but B has only {} columns", count, flow.inputs));
    }
    for (const job::Method& method : job.design.methods) {
        if (!method.rows.empty() && method.rows.back() >= static_cast<double>(candidates)) {
            refuse("layouts." + method.name + ".rows",
                   fmt::format("has row {}, but the rows of C run from 0 to {}", method.rows.back(),
                               candidates - 1));
        }
    }
    if (const std::string complaint = find_oversized_controller(job, flow); !complaint.empty()) {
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
    GivenGains gains;
    std::unique_ptr<const Flow> flow;
    Grid grid;
    Subject library_hash;
    // These grow with the plant and the conditions, and an estimate needs neither.
    Lazy<std::vector<Subject>> method_hashes;
    Lazy<std::vector<std::pair<std::uint64_t, std::size_t>>> conditions_by_tag;

    Data(job::Job given_job, OwnPlants given_plants, GivenGains given_gains)
        : job(std::move(given_job)),
          plants(std::move(given_plants)),
          gains(std::move(given_gains)),
          flow(make_flow(job, plants)),
          grid(job, *flow, gains),
          library_hash(
              hash_of(job.library.kinds, job.library.heights, job.is_on("library.normalise"))) {}

    [[nodiscard]] const Subject& method_hash(std::size_t index) const {
        return method_hashes.get([&] {
            std::vector<Subject> hashes;
            hashes.reserve(job.design.methods.size());
            for (const job::Method& method : job.design.methods) {
                hashes.push_back(hash_method(method));
            }
            return hashes;
        })[index];
    }

    [[nodiscard]] bool chooses_weight() const {
        return !flow->has_input_weight &&
               job.values(Axis::control_weight).front() == job::automatic_weight;
    }

    [[nodiscard]] Subject wave_hash(const Point& point) const {
        return point.extend(flow->wave_hash(point));
    }

    [[nodiscard]] Subject point_hash(const Point& point) const {
        return hash_of(wave_hash(point), flow->reynolds_hash(point.reynolds()),
                       flow->has_input_weight ? 0.0 : point.weight());
    }

    [[nodiscard]] control::Hardware hardware() const {
        return flow->sample_time > 0
                   ? control::Hardware{}
                   : control::Hardware{job.design.actuator_lag, job.design.sample_time};
    }

    /// A layout is known by its sensors, so renaming it loses nothing.
    [[nodiscard]] Subject hash_method(const job::Method& method) const {
        std::vector<Subject> further_flows;
        further_flows.reserve(job.design.robust_reynolds.size());
        for (const double reynolds : job.design.robust_reynolds) {
            further_flows.push_back(flow->reynolds_hash(reynolds));
        }
        const bool layout = method.selection == job::Selection::layout;
        // Journal format 1 has the library in the layouts of a user's plant, too. Where nothing is
        // ranked, `normalise` stands as it then did by default.
        const Subject library = method.takes_count ? library_hash
                                : flow->chooses_actuators
                                    ? hash_of(job.library.kinds, job.library.heights, false)
                                    : Subject{};
        Subject hash =
            hash_of(layout ? hash_of(layout_sensors(method)) : hash_of(method.name), library,
                    job.design.solver == job::Solver::anderson_moore, further_flows);
        // Journal format 1 has neither of these, so they enter only where the job asks for them.
        if (job.design.is_tuned()) {
            hash = hash_of(hash, job.design.objective == job::Objective::growth, job.design.delay);
            if (method.selection == job::Selection::search) {
                hash = hash_of(hash, tuning_revision);
            }
        }
        std::vector<Sensor> readable = layout_sensors(method);
        for (const job::SensorKind kind :
             layout ? decltype(job.library.kinds){} : job.library.kinds) {
            readable.push_back({static_cast<std::uint8_t>(kind)});
        }
        hash = on_rig(hash, readable, hardware());
        if (job.shares_layout(method)) {
            for (const job::Wavenumber& wavenumber : job.design.wavenumbers) {
                hash = hash_of(hash, wavenumber.alpha, wavenumber.beta);
            }
            // The other waves then have other weights than this one.
            hash = chooses_weight() ? hash_of(hash, revision_of(Quantity::control_weight)) : hash;
        }
        return hash;
    }
};

Study::Study(job::Job job, OwnPlants plants, GivenGains gains)
    : data_(std::make_shared<const Data>(std::move(job), std::move(plants), std::move(gains))) {
    check_sizes(data_->job, flow(), grid());
}

std::string Study::pack() const { return encode(job().name, job().text, plants(), gains()); }

Study Study::unpack(std::string_view bytes) {
    auto briefing = decode<Briefing>(bytes);
    return Study(job::parse_job(briefing.text, briefing.name), std::move(briefing.plants),
                 std::move(briefing.gains));
}

Study Study::unchecked(job::Job job, OwnPlants plants, GivenGains gains) {
    return Study(std::make_shared<const Data>(std::move(job), std::move(plants), std::move(gains)));
}

const job::Job& Study::job() const { return data_->job; }

const OwnPlants& Study::plants() const { return data_->plants; }

const GivenGains& Study::gains() const { return data_->gains; }

const GivenLaw* Study::given_law(const Point& point, const Controller& controller) const {
    if (controller.kind != LoopKind::output_feedback) {
        return nullptr;
    }
    const std::optional<job::Gain>& gain = job().design.methods[controller.method].gain;
    if (!gain || !grid().is_requested(point, controller)) {
        return nullptr;
    }
    return &*std::ranges::lower_bound(
        gains().at(controller.method),
        job::gain_path(gain->file, {point.alpha(), point.beta()}, point.reynolds()), {},
        &GivenLaw::path);
}

const Grid& Study::grid() const { return data_->grid; }

const Flow& Study::flow() const { return *data_->flow; }

control::Hardware Study::hardware() const { return data_->hardware(); }

double Study::sample_time() const { return std::max(flow().sample_time, hardware().sample_time); }

bool Study::chooses_weight() const { return data_->chooses_weight(); }

bool Study::has_fewer_actuators(const Controller& controller) const {
    return controller.kind == LoopKind::output_feedback && controller.actuators() < flow().inputs;
}

bool Study::searches_actuators(const Controller& controller) const {
    return has_fewer_actuators(controller) &&
           !job().design.methods[controller.method].ranks_actuators();
}

Subject Study::loop_subject(const Point& point, std::size_t controller) const {
    if (controller == Grid::open) {
        return hash_of(SubjectKind::open, data_->wave_hash(point));
    }
    if (controller == Grid::lqr) {
        return hash_of(SubjectKind::lqr, data_->point_hash(point));
    }
    const Controller& design = grid().controllers()[controller];
    // A given gain is known by its numbers, wherever they come from.
    const GivenLaw* const given = given_law(point, design);
    Subject method = given
                         ? on_rig(hash_of(given->sensors, given->gain), given->sensors, hardware())
                         : data_->method_hash(design.method);
    // Without a margin to keep, a gain that an earlier release has tuned still serves, but for a
    // compensator of a user's plant.
    if (is_tuned(job(), design) &&
        (job().design.calibration > 0 || (flow().is_exact && design.order() > 0))) {
        method = hash_of(method, tuning_revision, job().design.calibration);
    }
    method = has_fewer_actuators(design) ? hash_of(method, actuator_revision) : method;
    return design.extend(hash_of(SubjectKind::design, data_->point_hash(point), method,
                                 std::uint64_t{design.sensors()},
                                 std::uint64_t{design.actuators()}));
}

Subject Study::search_subject(const Point& point, std::size_t controller) const {
    Controller design = grid().controllers()[controller];
    design[Axis::order] = 0;
    const Subject& method = data_->method_hash(design.method);
    return design.extend(
        hash_of(flow().is_exact ? SubjectKind::search : SubjectKind::converged_search,
                data_->point_hash(point),
                has_fewer_actuators(design) ? hash_of(method, actuator_revision) : method,
                std::uint64_t{design.actuators()}));
}

Subject Study::point_subject(const Point& point) const {
    return hash_of(SubjectKind::point, data_->point_hash(point), data_->library_hash);
}

Subject Study::plant_subject(const Point& point) const {
    return hash_of(SubjectKind::plant, data_->wave_hash(point),
                   flow().reynolds_hash(point.reynolds()), data_->library_hash);
}

std::uint64_t Study::condition_tag(std::size_t condition) const {
    const Condition at = grid().condition(condition);
    const Subject flow_hash = flow().reynolds_hash(at.reynolds());
    return at.extend(hash_of(flow_hash, at[Axis::alpha_offset], at[Axis::beta_offset])).low;
}

std::optional<std::size_t> Study::find_condition(std::uint64_t tag) const {
    const auto& table = data_->conditions_by_tag.get([&] {
        std::vector<std::pair<std::uint64_t, std::size_t>> all(grid().condition_count());
        for (std::size_t index = 0; index < all.size(); ++index) {
            all[index] = {condition_tag(index), index};
        }
        std::ranges::sort(all);
        return all;
    });
    const auto found = std::ranges::lower_bound(table, std::pair(tag, std::size_t{0}));
    if (found == table.end() || found->first != tag) {
        return std::nullopt;
    }
    return found->second;
}

}  // namespace sweep::study
