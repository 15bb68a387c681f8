#include "simulation_variables.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace sweep::store {
namespace {

using io::ArraySpec;
using study::Bracket;
using study::Run;
using study::Sample;
using study::SimulationResults;
using study::whole;
using study::yes_or_no;

/// A variable with no axis of its own. A cell that keeps its fill value takes no space.
template <class Results>
Variable<Results> scalar(Scope scope, const ArraySpec& spec, auto get) {
    return {spec.name.starts_with("reason") ? "reasons" : "simulation",
            scope,
            spec,
            {},
            [get, fill = spec.fill](const Results& results, const Cells& cells) {
                const auto value = static_cast<double>(std::invoke(get, results));
                cells.set(0, value == fill ? study::absent : value);
            }};
}

io::Axis direction_axis() {
    return {.name = "direction", .long_name = "direction", .labels = {"x", "y", "z"}};
}

/// The points in each direction of the study::Resolution that `get` gives; 0 if there is none.
template <class Results>
Variable<Results> grid_variable(Scope scope, const char* name, const char* long_name, auto get) {
    return {"simulation",
            scope,
            whole(name, long_name, 0),
            {direction_axis()},
            [get](const Results& results, const Cells& cells) {
                cells.set_all(std::invoke(get, results),
                              [](int points) { return points > 0 ? points : study::absent; });
            }};
}

int start_flag(study::Start start, bool was_run) {
    return was_run ? 1 + static_cast<int>(start) : 0;
}

/// The integral over time of the mean square of v at the walls, by the trapezoidal rule.
double actuation_energy(const Run& run) {
    double sum = run.history.empty() ? study::absent : 0;
    for (std::size_t at = 1; at < run.history.size(); ++at) {
        const Sample& before = run.history[at - 1];
        const Sample& after = run.history[at];
        sum += (after.time - before.time) *
               (std::pow(before.actuation, 2) + std::pow(after.actuation, 2)) / 2;
    }
    return sum;
}

/// Unknown if any sample's is.
double actuation_peak(const Run& run) {
    double peak = run.history.empty() ? study::absent : 0;
    for (const Sample& sample : run.history) {
        peak = std::isnan(sample.actuation_peak) ? study::absent
                                                 : std::max(peak, sample.actuation_peak);
    }
    return peak;
}

}  // namespace

std::vector<Variable<Run>> list_run_variables(const job::Simulate& simulate, std::size_t samples,
                                              const io::Axis& wall, channel::Walls moving,
                                              Reasons& reasons) {
    std::vector<Variable<Run>> list;
    io::Axis time{"time", "time"};
    for (std::size_t sample = 0; sample < samples; ++sample) {
        time.values.push_back(simulate.time_of(sample));
    }
    // A search may have got further since its samples were counted. The next file has those.
    const auto on_axis = [samples](const Run& run) {
        return std::span(run.history).first(std::min(samples, run.history.size()));
    };
    const auto add_history = [&](const ArraySpec& spec, double Sample::*member) {
        const auto fill = [=](const Run& run, const Cells& cells) {
            cells.set_all(on_axis(run), member);
        };
        list.push_back({"simulation", Scope::run, spec, {time}, fill});
    };
    // One history for each entry of the axis.
    const auto add_histories = [&](const ArraySpec& spec, const io::Axis& axis, auto get) {
        const auto fill = [=, entries = axis.size()](const Run& run, const Cells& cells) {
            const std::span<const Sample> history = on_axis(run);
            for (std::size_t entry = 0; entry < entries; ++entry) {
                for (std::size_t at = 0; at < history.size(); ++at) {
                    cells.set(entry * samples + at, get(history[at], entry));
                }
            }
        };
        list.push_back({"simulation", Scope::run, spec, {axis, time}, fill});
    };
    add_history({"energy", "energy of the disturbance"}, &Sample::energy);
    add_history({"wave_energy", "energy of the part that varies along x"}, &Sample::wave_energy);
    add_history({"production", "rate at which the laminar shear produces energy"},
                &Sample::production);
    add_history({"dissipation", "rate at which viscosity dissipates energy"}, &Sample::dissipation);
    add_history({"friction_velocity", "friction velocity"}, &Sample::friction_velocity);
    for (const study::Part& part : study::parts()) {
        add_histories(
            {"actuation" + part.suffix, "Fourier coefficient of v at the wall" + part.words}, wall,
            [of = part.of, moving](const Sample& sample, std::size_t input) {
                return of(sample.wall_velocity.at(moving == channel::Walls::lower ? 1 : input));
            });
    }
    add_history({"actuation_rms", "root mean square of v over both walls"}, &Sample::actuation);
    add_history({"actuation_max", "largest size of v on either wall"}, &Sample::actuation_peak);
    add_histories({"spectral_tail", "share of the energy at the end of the spectrum"},
                  direction_axis(),
                  [](const Sample& sample, std::size_t axis) { return sample.tail.at(axis); });

    const auto add = [&](const ArraySpec& spec, auto get) {
        list.push_back(scalar<Run>(Scope::run, spec, get));
    };
    add(status_spec("status", "state of the run"), &Run::status);
    add(study::flag("outcome", "fate of the flow", study::fate_names, 0), &Run::fate);
    add(study::flag("start", "whose optimal perturbation the run starts from", start_flags, 0),
        [](const Run& run) { return start_flag(run.start, !run.history.empty()); });
    list.push_back(grid_variable<Run>(Scope::run, "grid", "points of the run's grid", &Run::grid));
    add({"transition_time", "time at which transition began"}, &Run::transition_time);
    add({"end_time", "time of the last sample"}, [](const Run& run) {
        return run.history.empty() ? study::absent : run.history.back().time;
    });
    add({"decision_time", "time up to which the resolution bears on the outcome"},
        &Run::decision_time);
    add({"settling_time", "end time that should settle an undecided run"}, &Run::settling_time);
    add({"actuation_peak", "largest size of v on either wall in any sample"}, actuation_peak);
    add({"actuation_energy", "integral over time of the mean square of v at the walls"},
        actuation_energy);
    add(yes_or_no("under_resolved", "whether a spectral tail passed the tolerance by the decision"),
        [](const Run& run) { return !std::isnan(run.under_resolved_time); });
    add({"under_resolved_time", "time of the first under-resolved sample up to the decision"},
        &Run::under_resolved_time);
    add({"late_under_resolved_time", "time of the first under-resolved sample after the decision"},
        &Run::late_under_resolved_time);
    add(whole("reason_simulation", "entry of text that explains the run's status", 0),
        std::bind_front(&Reasons::number_of, &reasons));
    return list;
}

std::vector<Variable<SimulationResults>> list_controller_variables(const job::Simulate& simulate,
                                                                   Reasons& reasons) {
    std::vector<Variable<SimulationResults>> list;
    const auto add = [&](const ArraySpec& spec, auto get, Scope scope = Scope::controller) {
        list.push_back(scalar<SimulationResults>(scope, spec, get));
    };
    add({"laminar_friction_velocity", "friction velocity of the laminar flow"},
        &SimulationResults::laminar_friction, Scope::point);
    add({"transition_friction_velocity", "friction velocity that counts as turbulent"},
        &SimulationResults::transition_friction, Scope::point);
    add({"linear_peak", "peak of E / E0 in the linear loop"},
        [](const SimulationResults& results) { return results.optimum.growth; });
    add({"linear_peak_time", "time of the peak in the linear loop"},
        [](const SimulationResults& results) { return results.optimum.time; });
    if (!simulate.searches_threshold()) {
        return list;
    }
    const auto add_bracket = [&](const ArraySpec& spec, auto get) {
        add(spec, [get](const SimulationResults& all) { return std::invoke(get, all.bracket); });
    };
    add_bracket({"threshold_lower", "highest initial energy that is shown to die away"},
                &Bracket::lower);
    add_bracket({"threshold_upper", "lowest initial energy that is shown to cause a transition"},
                &Bracket::upper);
    list.push_back(grid_variable<SimulationResults>(
        Scope::controller, "threshold_lower_grid", "points of the grid that gave the lower bound",
        [](const SimulationResults& all) { return all.bracket.lower_grid; }));
    list.push_back(grid_variable<SimulationResults>(
        Scope::controller, "threshold_upper_grid", "points of the grid that gave the upper bound",
        [](const SimulationResults& all) { return all.bracket.upper_grid; }));
    add_bracket(study::flag("threshold_start", "whose optimal perturbation gave the bounds",
                            start_flags, 0),
                [](const Bracket& bracket) {
                    return start_flag(bracket.start,
                                      !std::isnan(bracket.lower) || !std::isnan(bracket.upper));
                });
    add_bracket(status_spec("threshold_status", "state of the search"), &Bracket::status);
    add_bracket(whole("reason_threshold",
                      "entry of text that explains the search's status or a missing bound", 0),
                std::bind_front(&Reasons::number_of, &reasons));
    add_bracket(yes_or_no("threshold_incomplete", "whether a failed run keeps the bounds apart"),
                &Bracket::incomplete);
    add_bracket(yes_or_no("threshold_undecided", "whether an undecided run withholds a bound"),
                &Bracket::undecided);
    add_bracket({"threshold_settling_time", "max_time that should settle that run"},
                &Bracket::settling_time);
    add_bracket(
        yes_or_no("threshold_under_resolved", "whether an under-resolved run withholds a bound"),
        &Bracket::under_resolved);
    return list;
}

io::Attributes simulation_attributes(const job::Simulate& simulate) {
    return {{"box_x_over_pi", simulate.box_over_pi[0]},
            {"box_z_over_pi", simulate.box_over_pi[1]},
            {"grid_x", simulate.grid[0]},
            {"grid_z", simulate.grid[1]},
            {"tail_tolerance", dns::tail_tolerance}};
}

}  // namespace sweep::store
