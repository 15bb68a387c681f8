#pragma once

#include "computing/workspace.hpp"
#include "table.hpp"

namespace sweep::study {

/// The design's loop at a condition.
[[nodiscard]] inline Evaluation evaluation_of(Workspace& workspace, const Design& design,
                                              const Condition& at) {
    const bool has_sensors = design.kind == LoopKind::output_feedback;
    return {{design.sensors, design.actuators,
             workspace.designer().lqr(workspace.point().reynolds(), &design),
             workspace.study().hardware()},
            {has_sensors ? to_matrix(design.gain, design.rows()) : arma::cx_mat(),
             has_sensors ? at[Axis::delay] : 0, design.kind},
            workspace.plants().read_by(design, at.without_delay())};
}

/// The computation that is one function of the Evaluator.
template <auto function>
auto evaluate(const Item& item) {
    const Condition at = item.workspace.study().grid().condition(item.index);
    return (item.workspace.evaluator().*
            function)(evaluation_of(item.workspace, item.task.design, at));
}

}  // namespace sweep::study
