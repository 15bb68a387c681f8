// Choices are compared by their static gains of least cost: all of them by a quick screen, and the
// best few in full. The winner is then held against the actuators that serve LQR best, since a
// compensator or a tuning may rank them otherwise.

#include "actuator_choice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <set>

namespace sweep::study {
namespace {

constexpr std::size_t confirmed_choices = 3;
/// A ranking's choice with this many times the cost, or the growth, of another is far worse.
constexpr double far_worse = 2;

class Chooser {
  public:
    Chooser(Workspace& workspace, const Controller& controller)
        : workspace_(workspace),
          designer_(workspace.designer()),
          controller_(controller),
          design_(workspace.study().job().design),
          method_(design_.methods[controller.method]),
          library_(designer_.whole().library()),
          by_growth_(method_.selection == job::Selection::search ||
                     design_.objective == job::Objective::growth) {}

    Result<DesignRecord> design(const Rows& found) {
        const selection::Choice first = with_sensors(designer_.first_actuators(controller_), found);
        const selection::Choice chosen = method_.ranks_actuators() ? first : search_from(first);
        Result<DesignRecord> own = design_for(chosen);
        const Rows other = designer_.best_for_lqr(controller_.actuators());
        const double factor = method_.ranks_actuators() ? far_worse : 1;
        const double own_value = value_of(own);
        if (to_rows(chosen.actuators) == other || (method_.ranks_actuators() && !own.has_value()) ||
            (!by_growth_ && own_value <= factor * designer_.lqr_cost(other))) {
            return own;
        }
        const Result<DesignRecord> rival = design_or_none(with_sensors(other, found));
        if (!(factor * value_of(rival) < own_value)) {
            return own;
        }
        if (!method_.ranks_actuators()) {
            return rival;
        }
        own.status = Status::not_converged;
        own.reason = fmt::format(
            "the ranking of \"{}\" chose actuators whose {} is over twice that of the column{} {}; "
            "\"search\", \"all\" and layouts choose them by how they perform",
            method_.name, by_growth_ ? "growth" : "cost", other.size() > 1 ? "s" : "",
            fmt::join(other, ", "));
        return own;
    }

  private:
    static Rows to_rows(const selection::SensorSet& set) { return {set.begin(), set.end()}; }

    /// With the sensors that the method takes for them.
    selection::Choice with_sensors(const Rows& actuators, const Rows& found) {
        selection::Choice choice{{actuators.begin(), actuators.end()}};
        for (const Sensor& sensor : designer_.sensors(controller_, actuators, found)) {
            choice.sensors.push_back(std::ranges::find(library_, sensor) - library_.begin());
        }
        return choice;
    }

    selection::Choice search_from(const selection::Choice& first) {
        const selection::Candidates candidates{
            workspace_.study().flow().inputs,
            method_.selection == job::Selection::search ? library_.size() : 0};
        std::vector<selection::Choice> shortlist = selection::best_choices(
            {first}, candidates,
            [&](const selection::Choice& choice, double to_beat) {
                // No gain costs less than the LQR.
                return !by_growth_ && designer_.lqr_cost(to_rows(choice.actuators)) > to_beat
                           ? arma::datum::inf
                           : score(choice, false);
            },
            confirmed_choices);
        for (const job::Selection ranking :
             {job::Selection::column_norms, job::Selection::balanced}) {
            if (candidates.sensors > 0) {  // The search must be no worse than these.
                add_ranked(ranking, shortlist);
            }
        }
        std::erase(shortlist, first);
        selection::Choice best = first;
        double least = shortlist.empty() ? 0 : score(first, true);
        for (const selection::Choice& choice : shortlist) {
            if (const double value = score(choice, true); value < (1 - 1e-6) * least) {
                best = choice;
                least = value;
            }
        }
        return best;
    }

    void add_ranked(job::Selection ranking, std::vector<selection::Choice>& choices) {
        try {
            choices.push_back(designer_.ranked_choice(ranking, controller_));
        } catch (const std::runtime_error&) {
            return;  // Its actuators have no LQR.
        }
    }

    /// +inf for a choice that cannot stabilise the plant, or that defeats the numerics.
    double score(const selection::Choice& choice, bool confirm) {
        const Rows actuators = to_rows(choice.actuators);
        try {
            return by_growth_ ? workspace_.searcher()
                                    .problem(controller_, actuators)
                                    .score({choice.sensors, confirm})
                              : designer_.problem_with(actuators)->static_cost(
                                    pick(library_, to_rows(choice.sensors)), !confirm);
        } catch (const std::runtime_error&) {
            return arma::datum::inf;
        }
    }

    Result<DesignRecord> design_for(const selection::Choice& choice) {
        return designer_.problem_with(to_rows(choice.actuators))
            ->output_feedback(pick(library_, to_rows(choice.sensors)), controller_.order());
    }

    Result<DesignRecord> design_or_none(const selection::Choice& choice) {
        try {
            return design_for(choice);
        } catch (const std::runtime_error&) {
            return {};
        }
    }

    /// The cost, or the worst growth over the conditions that it serves; +inf without a gain.
    double value_of(const Result<DesignRecord>& design) {
        if (!design.has_value() || !by_growth_) {
            return design.has_value() ? design.value.cost : arma::datum::inf;
        }
        const auto& [sensors, actuators, gain, cost, starts] = design.value;
        double worst = 0;
        for (const double reynolds : designer_.whole().served_reynolds()) {
            for (const double delay : std::set{0.0, design_.delay}) {
                const Result<Growth> growth = workspace_.evaluator().growth(
                    {{sensors, actuators, {}, workspace_.study().hardware()},
                     {to_matrix(gain, actuators.size() + controller_.order()), delay},
                     Condition(reynolds)});
                worst =
                    growth.has_value() ? std::max(worst, growth.value.energy) : arma::datum::inf;
            }
        }
        return worst;
    }

    Workspace& workspace_;
    Designer& designer_;
    const Controller& controller_;
    const job::DesignSettings& design_;
    const job::Method& method_;
    const std::vector<Sensor>& library_;
    bool by_growth_;
};

}  // namespace

Result<DesignRecord> design_with_actuators(Workspace& workspace, const Controller& controller,
                                           const Rows& found) {
    try {
        return Chooser(workspace, controller).design(found);
    } catch (const control::NotStabilisable& error) {
        return {{Status::no_stabilising_gain, error.what()}};
    }
}

}  // namespace sweep::study
