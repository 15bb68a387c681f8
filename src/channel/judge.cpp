#include "sweep/channel/judge.hpp"

#include <algorithm>

#include "sweep/channel/sensor_kinds.hpp"
#include "sweep/control/regulator.hpp"

namespace sweep::channel {
namespace {

control::System sensed_grid(const Wave& wave, const std::vector<Sensor>& sensors) {
    const Model model(wave.flow, wave.points, wave.alpha, wave.beta, wave.keeps_eta);
    return {model.plant(wave.reynolds), model.outputs(sensors, wave.reynolds)};
}

control::Response plain_loop(const std::vector<Sensor>& sensors, double weight,
                             const control::ControlLaw& law, const Wave& wave) {
    const control::System grid = sensed_grid(wave, sensors);
    if (law.kind == control::LoopKind::open) {
        return control::Response(control::uncontrolled(grid).dynamics);
    }
    return {control::GrowthAnalyser(grid), law.kind == control::LoopKind::lqr
                                               ? control::design_regulator(grid, weight).gain
                                               : grid.state_gain(law.gain)};
}

}  // namespace

bool reads_eta(const std::vector<Sensor>& sensors, const arma::cx_mat& gain) {
    for (arma::uword slot = 0; slot < sensors.size(); ++slot) {
        if (named_kind(sensors[slot].kind).component == "w" && !gain.col(slot).is_zero()) {
            return true;
        }
    }
    return false;
}

ChannelJudge::ChannelJudge(const Wave& wave, const std::vector<Sensor>& sensors, double weight)
    : ChannelJudge(wave, sensors, std::bind_front(plain_loop, sensors, weight),
                   std::make_shared<ConvergedAnalyser>()) {}

ChannelJudge::ChannelJudge(const Wave& wave, std::vector<Sensor> sensors, LoopOnGrid on_grid,
                           std::shared_ptr<ConvergedAnalyser> analyser)
    : wave_(wave),
      sensors_(std::move(sensors)),
      on_grid_(std::move(on_grid)),
      analyser_(std::move(analyser)) {}

control::System ChannelJudge::plant() { return sensed_grid(wave_, sensors_); }

ClosedChannel ChannelJudge::closed(const control::ControlLaw& law) const {
    ClosedChannel loop{wave_, {}, law, {}};
    if (law.kind == control::LoopKind::output_feedback) {
        loop.sensors = sensors_;
        loop.wave.keeps_eta = wave_.beta == 0 && reads_eta(sensors_, law.gain);
    }
    loop.on_grid = [on_grid = on_grid_, law, own = loop.wave](int points) {
        Wave wave = own;
        wave.points = points;
        return on_grid(law, wave);
    };
    return loop;
}

control::ForcedGains ChannelJudge::forced(const control::ControlLaw& law) {
    const ClosedChannel loop = closed(law);
    try {
        return analyser_->forced(loop.wave, loop.sensors, law, loop.on_grid);
    } catch (const std::runtime_error& error) {
        return {.obstacle = error.what()};
    }
}

ConvergedGrowth ChannelJudge::limit(const ClosedChannel& loop) {
    try {
        ConvergedGrowth found =
            loop.law.kind == control::LoopKind::output_feedback
                ? analyser_->growth(loop.wave, loop.sensors, loop.law, loop.on_grid)
                : converged_growth(loop.wave, loop.on_grid);
        if (double& rate = found.growth.growth_rate; !loop.wave.has_eta()) {
            rate = std::max(rate, analyser_->squire_rate(loop.wave));  // keeps a NaN
        }
        return found;
    } catch (const std::runtime_error& error) {
        // A model that defeats the numerics would do so on every retry.
        return {{.obstacle = error.what()}};
    }
}

}  // namespace sweep::channel
