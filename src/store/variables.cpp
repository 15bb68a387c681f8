#include "variables.hpp"

#include "specs.hpp"

namespace sweep::store {
namespace {

using io::ArraySpec;
using study::Growth;
using study::LoopResults;
using study::Perturbation;
using study::PlantResults;
using study::Sensor;
using LoopFill = std::function<void(const LoopResults&, const Cells&)>;

/// Reasons may hold numbers and so all differ. This bounds the memory that they take.
constexpr std::size_t most_reasons = 100'000;

ArraySpec over_time(std::string name, std::string long_name) {
    return {.name = std::move(name), .long_name = std::move(long_name), .coordinate = "time"};
}

LoopFill from_growth(double Growth::*member) {
    return [member](const LoopResults& loop, const Cells& cells) {
        cells.set_all(loop.growth, [&](const auto& result) { return result.value.*member; });
    };
}

class Lister {
  public:
    Lister(const job::Job& job, const FileAxes& axes) : job_(&job), axes_(&axes) {}

    void list_evaluations(Reasons& reasons) {
        const Axes& conditions = axes_->condition;
        for_all_loops("", {"teg", "worst-case transient energy growth"}, conditions,
                      from_growth(&Growth::energy));
        for_all_loops("", {"teg_time", "time of the worst-case growth"}, conditions,
                      from_growth(&Growth::time));
        for_all_loops("", {"growth_rate", "largest real part of an eigenvalue"}, conditions,
                      from_growth(&Growth::rate));
        const auto not_requested = static_cast<double>(study::Status::not_requested);
        for_all_loops("", flag("status", "outcome", study::status_names, not_requested), conditions,
                      [](const LoopResults& loop, const Cells& cells) {
                          for (std::size_t at = 0; at < loop.growth.size(); ++at) {
                              cells.set(at, static_cast<double>(loop.verdict(at).status));
                          }
                      });
        for_all_loops("reasons", whole("reason", "entry of text that explains the status", 0),
                      conditions, [&reasons](const LoopResults& loop, const Cells& cells) {
                          for (std::size_t at = 0; at < loop.growth.size(); ++at) {
                              if (const std::string& why = loop.verdict(at).reason; !why.empty()) {
                                  cells.set(at, static_cast<double>(reasons.number_of(why)));
                              }
                          }
                      });
    }

    void list_resolution() {
        const std::string meaning = "relative change in growth at 1.5 times the points";
        add({"design_teg_error", meaning + ", at the design condition"}, {},
            [](const LoopResults& loop, const Cells& cells) {
                cells.set(
                    0, resolution_error(loop.growth[loop.design_condition], loop.design_refined));
            });
        if (job_->evaluate.check_resolution) {
            for_all_loops("", {"teg_error", meaning}, axes_->condition,
                          [](const LoopResults& loop, const Cells& cells) {
                              for (std::size_t at = 0; at < loop.refined.size(); ++at) {
                                  cells.set(at,
                                            resolution_error(loop.growth[at], loop.refined[at]));
                              }
                          });
        }
    }

    void list_designs() {
        const LoopFill cost = [](const LoopResults& loop, const Cells& cells) {
            cells.set(0, loop.design.value.cost);
        };
        add({"cost", "cost at the design condition"}, {}, cost);
        add({"cost_lqr", "cost of LQR at the design condition"}, {}, cost, Scope::lqr);
        list_sensors(
            variables.of_loops, "", Scope::design, axes_->slot,
            [](const LoopResults& loop) -> auto& { return loop.design.value.sensors; });
        if (job_->has_own_plant()) {
            add(whole("actuator_column", "column of B, from 0", -1), {axes_->actuator},
                [](const LoopResults& loop, const Cells& cells) {
                    cells.set_all(loop.design.value.actuators);
                });
        }
        for (const Part& part : parts()) {
            add({"gain" + part.suffix, "feedback gain" + part.words},
                {axes_->actuator, axes_->slot},
                [of = part.of, slots = axes_->slot.size()](const LoopResults& loop,
                                                           const Cells& cells) {
                    const study::Design& design = loop.design.value;
                    const std::size_t rows = design.actuators.size();
                    for (std::size_t row = 0; row < rows && !design.gain.empty(); ++row) {
                        for (std::size_t slot = 0; slot < design.sensors.size(); ++slot) {
                            cells.set(row * slots + slot, of(design.gain[slot * rows + row]));
                        }
                    }
                });
        }
    }

    void list_recommendations() {
        add(
            {"sensors_needed", "fewest sensors that recover LQR"}, {},
            [](const LoopResults& loop, const Cells& cells) { cells.set(0, loop.sensors_needed); },
            Scope::selection);
        add(yes_or_no("recommended", "whether the summary recommends the design"), {},
            [](const LoopResults& loop, const Cells& cells) {
                cells.set(0, loop.recommended ? 1 : study::absent);
            });
    }

    void list_column_norms() {
        add_to_plant("column_norms", {"norm", "norm of the sensor's column of the gain"},
                     {axes_->rank}, [](const PlantResults& plant, const Cells& cells) {
                         cells.set_all(plant.ranking.value.norms);
                     });
        list_sensors(
            variables.of_plants, "column_norms", Scope::plant, axes_->rank,
            [](const PlantResults& plant) -> auto& { return plant.ranking.value.sensors; });
    }

    void list_balancing() {
        add_to_plant("balancing", {"hankel_value", "Hankel singular value"}, {axes_->state},
                     [](const PlantResults& plant, const Cells& cells) {
                         cells.set_all(plant.hankel.value.values);
                     });
        add_to_plant("balancing", whole("unstable_modes", "modes kept outside the balancing", -1),
                     {}, [](const PlantResults& plant, const Cells& cells) {
                         if (plant.hankel.has_value()) {
                             cells.set(0, plant.hankel.value.unstable_modes);
                         }
                     });
        const auto add_norm = [&](ArraySpec spec, double study::TruncationError::*norm) {
            add_to_plant("balancing", std::move(spec), {axes_->order},
                         [norm](const PlantResults& plant, const Cells& cells) {
                             cells.set_all(plant.truncation,
                                           [&](const auto& error) { return error.value.*norm; });
                         });
        };
        if (job_->save.error_norms) {
            add_norm({"error_h2", "H2 norm of the truncation error"}, &study::TruncationError::h2);
            add_norm({"error_hinf", "H-infinity norm of the truncation error"},
                     &study::TruncationError::h_infinity);
        }
    }

    void list_growth_curves() {
        for_all_loops("growth_curves", {"time", "time"}, {axes_->sample},
                      [](const LoopResults& loop, const Cells& cells) {
                          cells.set_all(loop.curve.value.times);
                      });
        for_all_loops("growth_curves", over_time("growth", "largest energy ratio"), {axes_->sample},
                      [](const LoopResults& loop, const Cells& cells) {
                          cells.set_all(loop.curve.value.growth);
                      });
    }

    void list_perturbations() {
        const auto add_field = [&](const ArraySpec& spec, const Axes& axes, auto member, auto get) {
            for_all_loops("perturbations", spec, axes,
                          [member, get](const LoopResults& loop, const Cells& cells) {
                              cells.set_all(loop.perturbation.value.*member, get);
                          });
        };
        add_field({"time", "time"}, {axes_->sample}, &Perturbation::times, std::identity{});
        add_field(over_time("energy", "energy of the optimal perturbation"), {axes_->sample},
                  &Perturbation::energy, std::identity{});
        for (const Part& part : parts()) {
            const auto add_part = [&](const std::string& name, const io::Axis& axis, auto member) {
                add_field({name + part.suffix, name + " of the optimal perturbation" + part.words},
                          {axis}, member, part.of);
            };
            add_part("state", axes_->state, &Perturbation::state);
            if (!job_->has_own_plant()) {
                add_part("u", axes_->height, &Perturbation::u);
                add_part("v", axes_->height, &Perturbation::v);
                add_part("w", axes_->height, &Perturbation::w);
            }
            add_field(over_time("actuation" + part.suffix, "actuation" + part.words),
                      {axes_->actuator, axes_->sample}, &Perturbation::actuation, part.of);
        }
    }

    Variables variables;

  private:
    void add(ArraySpec spec, Axes axes, LoopFill fill, Scope scope = Scope::design) {
        variables.of_loops.push_back(
            {"", scope, std::move(spec), std::move(axes), std::move(fill)});
    }

    void add_to_plant(std::string group, ArraySpec spec, Axes axes,
                      std::function<void(const PlantResults&, const Cells&)> fill) {
        variables.of_plants.push_back(
            {std::move(group), Scope::plant, std::move(spec), std::move(axes), std::move(fill)});
    }

    /// Adds the variable for the designs, and a twin for each baseline.
    void for_all_loops(const std::string& group, const ArraySpec& spec, const Axes& axes,
                       const LoopFill& fill) {
        variables.of_loops.push_back({group, Scope::design, spec, axes, fill});
        for (const Scope scope : {Scope::open, Scope::lqr}) {
            const std::string suffix = scope == Scope::lqr ? "_lqr" : "_open";
            Variable<LoopResults> twin{group, scope, spec, axes, fill};
            twin.spec.name += suffix;
            twin.spec.long_name += scope == Scope::lqr ? ", under LQR" : ", without control";
            twin.spec.coordinate += spec.coordinate.empty() ? "" : suffix;
            if (axes.front().name == axes_->actuator.name) {
                twin.axes.front() = axes_->input;
            }
            variables.of_loops.push_back(std::move(twin));
        }
    }

    template <class Results>
    void list_sensors(std::vector<Variable<Results>>& list, const std::string& group, Scope scope,
                      const io::Axis& axis, auto sensors_of) {
        const auto add_member = [&](ArraySpec spec, auto member) {
            const auto fill = [sensors_of, member](const Results& results, const Cells& cells) {
                cells.set_all(sensors_of(results), member);
            };
            list.push_back({group, scope, std::move(spec), {axis}, fill});
        };
        if (job_->has_own_plant()) {
            add_member(whole("sensor_row", "row of C, from 0", -1), &Sensor::place);
        } else {
            add_member(flag("sensor_kind", "what the sensor reads", study::sensor_kind_names, 0),
                       &Sensor::kind);
            add_member({"sensor_y", "height of the sensor"}, &Sensor::place);
        }
    }

    const job::Job* job_;
    const FileAxes* axes_;
};

}  // namespace

std::size_t Reasons::number_of(const std::string& reason) {
    const bool room = texts_.size() < most_reasons || numbers_.contains(reason);
    const auto [entry, added] =
        numbers_.try_emplace(room ? reason : "too many distinct reasons to list", texts_.size());
    if (added) {
        texts_.push_back(entry->first);
    }
    return entry->second;
}

Variables list_variables(const job::Job& job, const FileAxes& axes, Reasons& reasons) {
    Lister lister(job, axes);
    lister.list_evaluations(reasons);
    lister.list_designs();
    lister.list_recommendations();
    if (!job.has_own_plant()) {
        lister.list_resolution();
    }
    if (job.save.column_norms) {
        lister.list_column_norms();
    }
    if (job.save.hankel_values || job.save.error_norms) {
        lister.list_balancing();
    }
    if (job.save.growth_curves) {
        lister.list_growth_curves();
    }
    if (job.save.perturbations) {
        lister.list_perturbations();
    }
    return std::move(lister.variables);
}

}  // namespace sweep::store
