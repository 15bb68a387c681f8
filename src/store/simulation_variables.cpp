#include "simulation_variables.hpp"

namespace sweep::store {
namespace {

using io::ArraySpec;
using study::Bracket;
using study::Run;
using study::Sample;
using study::SimulationResults;
using study::whole;
using study::yes_or_no;

/// A cell that keeps its fill value takes no space.
double unless(double fill, double value) { return value == fill ? study::absent : value; }

double status_of(const study::ResultStatus& result) {
    return result.status == study::Status::not_requested ? study::absent
                                                         : static_cast<double>(result.status);
}

class SimulationLister {
  public:
    SimulationLister(const job::Simulate& simulate, const io::Axis& wall, Reasons& reasons)
        : time_{"time", "time", io::NumberType::float64, simulate.times},
          wall_(wall),
          reasons_(&reasons) {}

    void list_histories() {
        add_history({"energy", "energy of the disturbance"}, &Sample::energy);
        add_history({"wave_energy", "energy of the part that varies along x"},
                    &Sample::wave_energy);
        add_history({"friction_velocity", "friction velocity"}, &Sample::friction_velocity);
        for (const study::Part& part : study::parts()) {
            add_histories(
                {"actuation" + part.suffix, "Fourier coefficient of v at the wall" + part.words},
                wall_, [of = part.of](const Sample& sample, std::size_t wall) {
                    return of(wall == 0 ? sample.upper_wall : sample.lower_wall);
                });
        }
        add_history({"actuation_rms", "root mean square of v over both walls"}, &Sample::actuation);
        add_histories({"spectral_tail", "share of the energy at the end of the spectrum"},
                      {.name = "direction", .long_name = "direction", .labels = {"x", "y", "z"}},
                      [](const Sample& sample, std::size_t axis) { return sample.tail.at(axis); });
    }

    void list_outcomes() {
        add_to_runs(status_spec("status", "state of the run"), status_of);
        add_to_runs(study::flag("outcome", "fate of the flow", study::fate_names, 0),
                    [](const Run& run) { return unless(0, static_cast<double>(run.fate)); });
        add_to_runs({"transition_time", "time at which transition began"}, &Run::transition_time);
        add_to_runs({"end_time", "time of the last sample"}, [](const Run& run) {
            return run.history.empty() ? study::absent : run.history.back().time;
        });
        add_to_runs(
            yes_or_no("under_resolved", "whether a spectral tail passed the tolerance"),
            [](const Run& run) { return std::isnan(run.under_resolved_time) ? study::absent : 1; });
        add_to_runs({"under_resolved_time", "time of the first under-resolved sample"},
                    &Run::under_resolved_time);
        add_to_runs(whole("reason_simulation", "entry of text that explains the run's status", 0),
                    reason_of(), "reasons");
    }

    void list_references() {
        add({"laminar_friction_velocity", "friction velocity of the laminar flow"},
            &SimulationResults::laminar_friction, Scope::point);
        add({"transition_friction_velocity", "friction velocity that counts as turbulent"},
            &SimulationResults::transition_friction, Scope::point);
        add_optimum({"linear_peak", "peak of E / E0 in the linear loop"}, &study::Optimum::growth);
        add_optimum({"linear_peak_time", "time of the peak in the linear loop"},
                    &study::Optimum::time);
    }

    void list_thresholds() {
        add_to_bracket({"threshold_lower", "highest initial energy without a transition"},
                       &Bracket::lower);
        add_to_bracket({"threshold_upper", "lowest initial energy with a transition"},
                       &Bracket::upper);
        add_to_bracket(status_spec("threshold_status", "state of the search"), status_of);
        add_to_bracket(
            whole("reason_threshold", "entry of text that explains the search's status", 0),
            reason_of(), "reasons");
        add_doubt("threshold_incomplete", "whether a failed run keeps the bounds apart",
                  &Bracket::incomplete);
        add_doubt("threshold_undecided", "whether the run at the lower bound is undecided",
                  &Bracket::undecided);
        add_doubt("threshold_under_resolved", "whether the run at a bound is under-resolved",
                  &Bracket::under_resolved);
    }

    SimulationVariables variables;

  private:
    [[nodiscard]] std::function<double(const study::ResultStatus&)> reason_of() const {
        return std::bind_front(&Reasons::number_of, reasons_);
    }

    void add_history(ArraySpec spec, double Sample::*member) {
        variables.of_runs.push_back(
            {"simulation",
             Scope::run,
             std::move(spec),
             {time_},
             [member](const Run& run, const Cells& cells) { cells.set_all(run.history, member); }});
    }

    /// One history for each entry of `axis`.
    void add_histories(ArraySpec spec, const io::Axis& axis,
                       const std::function<double(const Sample&, std::size_t)>& get) {
        const auto fill = [get, entries = axis.size(), times = time_.size()](const Run& run,
                                                                             const Cells& cells) {
            for (std::size_t entry = 0; entry < entries; ++entry) {
                for (std::size_t at = 0; at < run.history.size(); ++at) {
                    cells.set(entry * times + at, get(run.history[at], entry));
                }
            }
        };
        variables.of_runs.push_back(
            {"simulation", Scope::run, std::move(spec), {axis, time_}, fill});
    }

    void add_to_runs(ArraySpec spec, const std::function<double(const Run&)>& get,
                     std::string group = "simulation") {
        const auto fill = [get](const Run& run, const Cells& cells) { cells.set(0, get(run)); };
        variables.of_runs.push_back({std::move(group), Scope::run, std::move(spec), {}, fill});
    }

    void add(ArraySpec spec, const std::function<double(const SimulationResults&)>& get,
             Scope scope = Scope::controller, std::string group = "simulation") {
        const auto fill = [get](const SimulationResults& results, const Cells& cells) {
            cells.set(0, get(results));
        };
        variables.of_controllers.push_back({std::move(group), scope, std::move(spec), {}, fill});
    }

    /// All the runs of a controller start from one perturbation, so any that has begun will do.
    void add_optimum(ArraySpec spec, double study::Optimum::*member) {
        add(std::move(spec), [member](const SimulationResults& results) {
            for (const Run& run : results.runs) {
                if (!std::isnan(run.optimum.*member)) {
                    return run.optimum.*member;
                }
            }
            return study::absent;
        });
    }

    void add_to_bracket(ArraySpec spec, const std::function<double(const Bracket&)>& get,
                        std::string group = "simulation") {
        add(
            std::move(spec),
            [get](const SimulationResults& results) { return get(results.bracket); },
            Scope::controller, std::move(group));
    }

    void add_doubt(std::string name, std::string long_name, bool Bracket::*member) {
        add_to_bracket(yes_or_no(std::move(name), std::move(long_name)),
                       [member](const Bracket& bracket) { return unless(0, bracket.*member); });
    }

    io::Axis time_;
    io::Axis wall_;
    Reasons* reasons_;
};

}  // namespace

SimulationVariables list_simulation_variables(const job::Simulate& simulate, const io::Axis& wall,
                                              Reasons& reasons) {
    SimulationLister lister(simulate, wall, reasons);
    lister.list_histories();
    lister.list_outcomes();
    lister.list_references();
    if (simulate.searches_threshold()) {
        lister.list_thresholds();
    }
    return std::move(lister.variables);
}

io::Attributes simulation_attributes(const job::Simulate& simulate) {
    return {{"box_x_over_pi", simulate.box_over_pi[0]},
            {"box_z_over_pi", simulate.box_over_pi[1]},
            {"grid_x", simulate.grid[0]},
            {"grid_z", simulate.grid[1]},
            {"tail_tolerance", study::tail_tolerance()}};
}

}  // namespace sweep::store
