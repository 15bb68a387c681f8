#include "plant_itself.hpp"

#include <cmath>

#include "plant_family.hpp"

namespace sweep::study {

bool PlantItself::has_states(const control::ControlLaw& law) const {
    return law.kind == LoopKind::output_feedback &&
           (law.gain.n_rows > wiring.actuators.size() || !wiring.hardware.is_ideal());
}

arma::cx_mat PlantItself::feedthrough() const {
    const arma::cx_mat direct = plants->feedthrough(wiring.sensors, at);
    return direct.is_empty() ? direct : direct.cols(to_indices(wiring.actuators));
}

control::System PlantItself::bare() const {
    control::Plant whole = plants->plant(at);
    whole.inputs = arma::cx_mat(whole.inputs.cols(to_indices(wiring.actuators)));
    return {whole, plants->outputs(wiring.sensors, at), feedthrough()};
}

control::Hardware PlantItself::hardware() const {
    return plants->for_sensors(wiring.hardware, wiring.sensors);
}

control::System PlantItself::driven() const { return control::equipped(bare(), hardware()); }

arma::cx_mat PlantItself::state_gain(const control::ControlLaw& law) const {
    if (law.kind == LoopKind::lqr) {
        return wiring.lqr(at);
    }
    const arma::cx_mat rows =
        control::through_feedthrough(law.gain, feedthrough()) * plants->outputs(wiring.sensors, at);
    arma::cx_mat whole(inputs, rows.n_cols, arma::fill::zeros);
    whole.rows(to_indices(wiring.actuators)) = rows;
    return whole;
}

arma::cx_mat PlantItself::actuation(const control::ControlLaw& law) const {
    if (!has_states(law)) {
        return state_gain(law).rows(to_indices(wiring.actuators));
    }
    const arma::uword count = wiring.actuators.size();
    const control::System whole = control::augmented(driven(), {law.gain});
    if (wiring.hardware.is_ideal()) {
        return whole.state_gain(law.gain).head_rows(count);
    }
    // The inputs are states. Without a lag those have them only one sample later.
    const arma::cx_mat states = wiring.hardware.lag > 0
                                    ? arma::eye<arma::cx_mat>(arma::size(whole.dynamics))
                                    : whole.closed(law.gain);
    return states(plants->plant(at).dynamics.n_rows, 0, arma::size(count, states.n_cols));
}

control::Plant PlantItself::closed(const control::ControlLaw& law) const {
    if (has_states(law)) {
        control::System whole = control::augmented(driven(), {law.gain});
        whole.dynamics = whole.closed(law.gain);
        return whole;
    }
    if (law.kind == LoopKind::open) {
        return plants->uncontrolled(at);
    }
    control::Plant whole = plants->plant(at);
    whole.dynamics += whole.inputs * state_gain(law);
    return whole;
}

control::Response PlantItself::response(const control::ControlLaw& law) const {
    if (law.kind == LoopKind::open || has_states(law)) {
        const control::Plant whole = closed(law);
        return control::Response(whole.dynamics, whole.hidden, whole.sample_time);
    }
    return {analysers(at), state_gain(law)};
}

control::Judgement PlantItself::growth(const control::ControlLaw& law) {
    control::Growth found;
    if (law.kind != LoopKind::output_feedback ||
        (law.delay == 0 && wiring.hardware.sample_time == 0)) {
        control::Response own = response(law);
        found = own.worst_case();
        if (own.hangs_on_rounding()) {
            return {found,
                    "the poles crowd so near 1 that the last digit of A decides the growth; sample "
                    "a state-space form of the plant and not its transfer function, or less often"};
        }
    } else {
        found = control::loop_growth(bare(), hardware(), law);
        if (std::isnan(found.energy)) {
            return {.obstacle =
                        "the loop is too fast for a model of this delay; set design.delay to it"};
        }
        if (std::isinf(found.energy)) {  // Its rate alone may stay unknown.
            return {{found.energy, absent, control::unstable_growth(plant(), law).growth_rate}};
        }
    }
    if (std::isnan(found.energy) || std::isnan(found.growth_rate)) {
        throw std::runtime_error("the growth is not a number");
    }
    return {found};
}

control::ForcedGains PlantItself::forced(const control::ControlLaw& law) {
    if (law.delay > 0) {
        return control::forced_gains(plant(), law);
    }
    const control::Plant whole =
        law.kind == LoopKind::open ? plants->uncontrolled(at) : plants->plant(at);
    return control::forced_gains(response(law), control::forced_states(whole), whole.covariance);
}

Result<Curve> PlantItself::curve(const control::ControlLaw& law) {
    control::Response own = response(law);
    const arma::vec times = history_times(own.worst_case(), own.sample_time());
    return {{Status::ok}, {to_list(times), to_list(own.curve(times))}};
}

Result<Perturbation> PlantItself::perturbation(const control::ControlLaw& law) {
    control::Response own = response(law);
    const control::Growth peak = own.worst_case();
    if (std::isinf(peak.energy)) {
        return {{Status::unstable}};
    }
    const control::Plant whole = closed(law);
    const arma::vec times = history_times(peak, whole.sample_time);
    const arma::cx_vec initial = own.optimal_at(peak.time);
    const arma::cx_mat history =
        control::Response(whole.dynamics, 0, whole.sample_time).history(initial, times);
    const arma::cx_mat measured = history.head_rows(history.n_rows - whole.hidden);

    Perturbation found;
    found.state = plants->user_state(
        initial.head(std::min(initial.n_elem, plants->plant(at).dynamics.n_rows)), law.kind, at);
    found.times = to_list(times);
    found.energy = to_list(arma::sum(arma::square(arma::abs(measured))).t());
    if (law.kind == LoopKind::open) {
        found.actuation.resize(inputs * history_samples);
    } else {
        found.actuation = to_values((actuation(law) * history).st());
    }
    return {{Status::ok}, std::move(found)};
}

}  // namespace sweep::study
