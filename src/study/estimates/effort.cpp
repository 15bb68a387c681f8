#include "effort.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "quantities/table.hpp"
#include "sweep/linalg/random.hpp"
#include "sweep/selection/exchange.hpp"
#include "time_limit.hpp"

namespace sweep::study {
namespace {

/// The size at which the table of quantities gives its seconds: 101 points, with beta != 0.
constexpr double typical_states = 198;
/// How the effort follows the size s of a plant, in those: a + b s^2 + c s^3. Much of the channel's
/// goes to models of the walls' layers, which are the same on every grid.
struct SizeLaw {
    double constant, square, cube;
};
constexpr SizeLaw channel_law{0.25, 0.7, 0.05};
constexpr SizeLaw own_law{0.02, 0.5, 0.5};
/// The channel's weight and time scale come from a coarse grid, and others from the whole plant.
constexpr double whole_plant_effort = 6;
/// A baseline is evaluated on a second grid too, whose modes no other loop shares.
constexpr double baseline_effort = 3;

/// Short enough that idle ranks can share a loop, and long enough to hide the cost of a message.
constexpr double task_seconds = 0.04;
/// With this many tasks even 1,024 ranks stay balanced, so a larger job gets longer ones, which
/// spare the master's time and memory.
constexpr double ample_tasks = 40'000;
/// Bounds what a stop or a crash can lose.
constexpr double longest_task_seconds = 5;
constexpr double most_items = 256;

/// Fitted to searches of the channel and of the Ginzburg-Landau plant: a count takes a screening
/// for each sampled row and moved sensor, and more where mirror pairs walk too.
constexpr std::size_t rows_per_move = 32;
constexpr std::size_t moved_sensors = 6;
constexpr double confirmations_per_count = 4.5;
constexpr double walks_with_pairs = 2.3;

/// Fitted to the channel: the units to tune one loop of so many states on the growth, for the
/// static gain and for each state of a compensator. The cost is smooth, and takes a share of that.
constexpr double tuned_states = 64;
constexpr double static_units = 40;
constexpr double units_per_state = 52;
constexpr double share_of_cost = 0.4;
/// The states of a compensator for a user's plant come one at a time, and from more starts.
constexpr double own_state_effort = 2;

/// What the searches on one worker may take, and the complex matrices that each of their loops has.
constexpr double search_budget_bytes = 300e6;
constexpr double search_matrices = 28;

double guess_items(const Study& study, const Point& point, Quantity quantity) {
    const Grid& grid = study.grid();
    if (quantity == Quantity::screening) {
        const auto counts = static_cast<std::size_t>(grid.values(Axis::sensors).back());
        return guess_trials(study, point, 1, counts).screenings;
    }
    const bool per_case = entry_of(quantity).owner == Owner::loop &&
                          entry_of(quantity).coverage(study) == Coverage::all;
    return static_cast<double>(grid.controllers().size() * (per_case ? grid.condition_count() : 1));
}

double guess_scale(const Study& study, const Point& point, const QuantityEntry& entry) {
    const bool has_grid = study.flow().has_grid;
    const bool is_coarse =
        entry.code == Quantity::control_weight || entry.code == Quantity::least_delay;
    if (is_coarse && has_grid) {
        return 1;
    }
    const std::vector<double>& delays = study.grid().values(Axis::delay);
    const double delay = entry.owner == Owner::loop ? delays[delays.size() / 2] : 0;
    const auto states = static_cast<double>(study.flow().states(point));
    const double size =
        (states - std::min(guess_bound_states(study), states) + delay_states(study, delay)) /
        typical_states;
    const auto [constant, square, cube] = has_grid ? channel_law : own_law;
    return (is_coarse ? whole_plant_effort : 1) * (constant + size * size * (square + cube * size));
}

}  // namespace

double guess_bound_states(const Study& study) {
    if (study.plants().empty() || study.plants().front().mass.empty()) {
        return 0;
    }
    const OwnPlant& plant = study.plants().front();
    double bound = 0;
    for (std::size_t state = 0; state < plant.states; ++state) {
        const auto column = std::span(plant.mass).subspan(state * plant.states, plant.states);
        if (column[state] == 0.0 && std::cmp_equal(std::ranges::count(column, 0.0), plant.states)) {
            // A constraint that lacks its own variable, as continuity lacks the pressure, fixes
            // two.
            bound += plant.dynamics[state * (plant.states + 1)] == 0.0 ? 2 : 1;
        }
    }
    return bound;
}

double delay_states(const Study& study, double delay) {
    const Flow& flow = study.flow();
    const auto signals = static_cast<double>(std::min(flow.inputs, flow.library({}).size()));
    return study.sample_time() > 0 ? signals * delay / study.sample_time() : 0;
}

Effort guess_effort(const Study& study, const Point& point, Quantity quantity) {
    const QuantityEntry& entry = entry_of(quantity);
    const double scale = guess_scale(study, point, entry);
    return {scale * entry.seconds, scale * entry.setup_seconds,
            guess_items(study, point, quantity)};
}

double guess_item_seconds(const Study& study, const Point& point, Quantity quantity,
                          std::size_t controller) {
    const QuantityEntry& entry = entry_of(quantity);
    const double scale = guess_scale(study, point, entry);
    if (entry.owner == Owner::design) {
        const Controller& design = study.grid().controllers()[controller];
        // Each choice of actuators is set up once for its LQR, and once for its sensors.
        const double choices =
            study.searches_actuators(design)
                ? 2 * selection::most_choices(study.flow().inputs, design.actuators())
                : 0;
        return scale * (controller == Grid::lqr ? entry.setup_seconds
                                                : entry.seconds + choices * entry.setup_seconds) +
               typical_unit_seconds * guess_tuning_units(study, point, design);
    }
    const bool is_baseline = entry.owner == Owner::loop && controller <= Grid::lqr;
    return scale * entry.seconds * (is_baseline ? baseline_effort : 1);
}

double guess_evaluation_seconds(const Study& study, const Point& point, std::size_t controller) {
    double seconds = 0;
    for (const QuantityEntry& entry : quantity_table()) {
        if (entry.owner == Owner::loop && entry.coverage(study) >= Coverage::design_condition) {
            const std::size_t items =
                entry.coverage(study) == Coverage::all ? study.grid().condition_count() : 1;
            seconds += static_cast<double>(items) *
                       guess_item_seconds(study, point, entry.code, controller);
        }
    }
    return seconds;
}

double TrialCounts::seconds(const Study& study, const Point& point) const {
    return screenings * guess_item_seconds(study, point, Quantity::screening, 0) +
           confirmations * guess_item_seconds(study, point, Quantity::confirmation, 0);
}

TrialCounts guess_trials(const Study& study, const Point& point, std::size_t first,
                         std::size_t last) {
    const double walks = study.flow().is_mirror_symmetric ? walks_with_pairs : 1;
    const std::size_t rows = std::min(study.flow().library(point).size(), rows_per_move);
    TrialCounts trials;
    for (std::size_t count = first; count <= last; ++count) {
        trials.screenings += walks * static_cast<double>(rows * std::min(count, moved_sensors));
        trials.confirmations += walks * confirmations_per_count;
    }
    return trials;
}

double measure_unit() {
    constexpr auto size = static_cast<arma::uword>(typical_states);
    const arma::cx_mat matrix = linalg::seeded_matrix(size, size, 1);
    arma::cx_mat unitary;
    arma::cx_mat triangular;
    const double start = processor_seconds();
    arma::schur(unitary, triangular, matrix);
    return processor_seconds() - start;
}

double guess_tuning_units(const Study& study, const Point& point, const Controller& controller) {
    const job::DesignSettings& design = study.job().design;
    if (!is_tuned(study.job(), controller)) {
        return 0;
    }
    const bool on_growth = design.objective == job::Objective::growth;
    // A tuning model has polynomials for one or two fields, and layers for each sensor.
    const double states = on_growth && study.flow().has_grid
                              ? (point.beta() == 0 ? 26 : 52) + 4 * controller[Axis::sensors]
                              : static_cast<double>(study.flow().states(point));
    const double loops =
        (design.delay > 0 ? 3.0 : 1.0) * static_cast<double>(1 + design.robust_reynolds.size());
    const double per_state = units_per_state * (study.flow().has_grid ? 1 : own_state_effort);
    return (on_growth ? 1 : share_of_cost) * loops *
           (static_units + per_state * controller[Axis::order]) *
           (0.4 * std::min(states / tuned_states, 1.0) + 0.6 * std::pow(states / tuned_states, 3));
}

SharedSearches guess_shared_searches(const Study& study) {
    if (!study.job().is_on("design.shared_layout")) {
        return {};
    }
    const auto states = static_cast<double>(study.flow().states(study.grid().largest_point()));
    const double each = search_matrices * states * states * sizeof(std::complex<double>) *
                        static_cast<double>(1 + study.job().design.robust_reynolds.size());
    const double kept = std::clamp(std::floor(search_budget_bytes / each), 1.0,
                                   static_cast<double>(study.grid().point_count()));
    return {static_cast<std::size_t>(kept), kept * each};
}

std::size_t items_per_task(const Study& study, const Effort& effort) {
    const double items = static_cast<double>(study.grid().point_count()) * effort.items_at_point;
    const double wanted = std::max(task_seconds / effort.per_item, items / ample_tasks);
    const double allowed = std::min(longest_task_seconds / effort.per_item, most_items);
    return static_cast<std::size_t>(std::max(std::round(std::min(wanted, allowed)), 1.0));
}

}  // namespace sweep::study
