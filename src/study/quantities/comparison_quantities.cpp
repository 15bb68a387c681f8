// What a referee asks for besides the growth: the gains under forcing, and LQG on the same sensors.

#include "evaluation.hpp"

namespace sweep::study {
namespace {

struct ForcedVariable {
    const char* name;
    const char* long_name;
    double ForcedGains::*member;
};

constexpr auto forced_variables = std::to_array<ForcedVariable>(
    {{"variance", "mean energy under white forcing", &ForcedGains::variance},
     {"resolvent_gain", "largest energy gain under harmonic forcing", &ForcedGains::resolvent},
     {"resolvent_frequency", "frequency of the largest gain", &ForcedGains::frequency}});

constexpr ForcedGains without_bound{HUGE_VAL, HUGE_VAL};

/// The growth's models are the finer ones at the edge of stability, so they decide that.
Result<ForcedGains> as_stable_as(Status growth, Result<ForcedGains> forced) {
    if (growth == Status::unstable) {
        return {{growth}, without_bound};
    }
    if (growth == Status::unresolved || forced.status == Status::unstable) {
        return {{Status::unresolved}};
    }
    return forced;
}

Coverage wants_forcing(const Study& study) {
    return only_if(study.job().is_on("evaluate.forcing"));
}

void list_forcing(VariableList& list) {
    const auto forced = [](const LoopResults& loop, std::size_t at) {
        return as_stable_as(loop.growth(at).status,
                            loop.item<ForcedGains>(Quantity::forced_gains, at));
    };
    for (const ForcedVariable& variable : forced_variables) {
        list.add_to_loops("", {variable.name, variable.long_name}, list.conditions,
                          each_condition([=](const LoopResults& loop, std::size_t at) {
                              return forced(loop, at).value.*variable.member;
                          }));
    }
}

Coverage wants_resolvent_curve(const Study& study) {
    return only_if(study.job().is_on("evaluate.forcing"), Coverage::design_condition);
}

void list_resolvent_curve(VariableList& list) {
    const Axes samples{counting_axis("sample", "sample in frequency", frequency_samples, 0)};
    list.add_to_loops("forcing", {"frequency", "frequency"}, samples,
                      each_entry(Quantity::resolvent_curve, &Curve::places));
    list.add_to_loops("forcing",
                      {.name = "resolvent",
                       .long_name = "energy gain under harmonic forcing",
                       .coordinate = "frequency"},
                      samples, each_entry(Quantity::resolvent_curve, &Curve::ratios));
}

/// Like the other baselines, it has no delay, and ideal hardware.
template <bool is_forced>
Result<LqgLoop> evaluate_lqg(const Item& item) {
    Workspace& workspace = item.workspace;
    Design design = item.task.design;
    const control::Lqg& lqg = workspace.designer().lqg(design);
    if (lqg.gain.is_empty()) {
        return {
            {Status::no_stabilising_gain, "no Kalman filter on these sensors gave a stable loop"}};
    }
    design.gain = to_values(lqg.gain);
    design.order = lqg.order;
    Evaluation loop = evaluation_of(workspace, design,
                                    workspace.study().grid().condition(item.index).without_delay());
    loop.wiring.hardware = {};
    const Result<Growth> growth = workspace.evaluator().growth(loop);
    Result<LqgLoop> found{{growth.status, growth.reason},
                          {growth.has_value() ? growth.value.energy : absent,
                           {},
                           static_cast<double>(lqg.order),
                           lqg.full_growth}};
    if (is_forced) {
        found.value.forced = as_stable_as(growth.status, workspace.evaluator().forced(loop)).value;
    }
    if (growth.has_value() && !lqg.is_faithful()) {
        found.status = Status::not_converged;
        found.reason = "the reduced LQG misses the growth of the full-order one by over 1%";
    }
    return found;
}

template <bool is_forced>
Coverage wants_lqg(const Study& study) {
    return only_if(study.job().is_on("evaluate.lqg") &&
                   study.job().is_on("evaluate.forcing") == is_forced);
}

template <bool is_forced>
void list_lqg(VariableList& list) {
    const auto at = [](const LoopResults& loop, std::size_t condition) {
        return loop.item<LqgLoop>(is_forced ? Quantity::forced_lqg : Quantity::lqg, condition);
    };
    const auto add = [&](const io::ArraySpec& spec, auto get) {
        list.add_to_designs(spec, list.conditions,
                            each_condition([=](const LoopResults& loop, std::size_t condition) {
                                return get(at(loop, condition));
                            }));
    };
    const auto add_once = [&](const io::ArraySpec& spec, double LqgLoop::*member) {
        list.add_to_designs(spec, {}, [=](const LoopResults& loop, const Cells& cells) {
            cells.set(0, at(loop, loop.design_condition).value.*member);
        });
    };
    add({"teg_lqg", "worst-case growth under LQG on the same sensors"},
        [](const Result<LqgLoop>& lqg) { return lqg.value.growth; });
    add(flag("status_lqg", "outcome, under LQG", status_names,
             static_cast<double>(Status::not_requested)),
        [](const Result<LqgLoop>& lqg) { return static_cast<double>(lqg.status); });
    add_once(whole("lqg_order", "states of the reduced LQG", -1), &LqgLoop::order);
    add_once({"teg_lqg_full", "worst-case growth under the full-order LQG"}, &LqgLoop::full_growth);
    for (const ForcedVariable& variable :
         std::span(forced_variables).first(is_forced ? forced_variables.size() : 0)) {
        add({std::string(variable.name) + "_lqg", std::string(variable.long_name) + ", under LQG"},
            [=](const Result<LqgLoop>& lqg) { return lqg.value.forced.*variable.member; });
    }
}

template <bool is_forced>
QuantityEntry lqg_entry(Quantity code) {
    QuantityEntry entry{code,
                        "LQG",
                        Owner::loop,
                        0.15,
                        1,
                        evaluate_lqg<is_forced>,
                        wants_lqg<is_forced>,
                        list_lqg<is_forced>};
    entry.needs_sensors = true;
    entry.designs_its_own = true;
    return entry;
}

}  // namespace

std::vector<QuantityEntry> comparison_quantities() {
    return {{Quantity::forced_gains, "forced gains", Owner::loop, 0.005, 0.003,
             &evaluate<&Evaluator::forced>, wants_forcing, list_forcing},
            {Quantity::resolvent_curve, "resolvent", Owner::loop, 0.015, 0.003,
             &evaluate<&Evaluator::resolvent_curve>, wants_resolvent_curve, list_resolvent_curve},
            lqg_entry<false>(Quantity::lqg),
            lqg_entry<true>(Quantity::forced_lqg)};
}

}  // namespace sweep::study
