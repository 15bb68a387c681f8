#include "sweep/channel/judge.hpp"

#include <algorithm>

#include "sweep/channel/sensor_kinds.hpp"
#include "sweep/control/regulator.hpp"

namespace sweep::channel {
namespace {

control::Response plain_loop(const std::vector<Sensor>& sensors, double weight,
                             const control::Hardware& hardware, const control::ControlLaw& law,
                             const Wave& wave) {
    const control::System grid = wave.on_grid(wave.points).system(sensors, wave.reynolds);
    if (law.kind == control::LoopKind::open) {
        return control::Response(control::uncontrolled(grid).dynamics);
    }
    if (law.kind == control::LoopKind::lqr) {
        return {control::GrowthAnalyser(grid), control::design_regulator(grid, weight).gain};
    }
    return control::pade_loop(control::equipped(grid, hardware), {law.gain}, 0);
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

ChannelJudge::ChannelJudge(const Wave& wave, const std::vector<Sensor>& sensors, double weight,
                           const control::Hardware& hardware)
    : ChannelJudge(wave, sensors,
                   std::bind_front(plain_loop, sensors, weight, for_sensors(hardware, sensors)),
                   std::make_shared<ConvergedAnalyser>(), hardware) {}

ChannelJudge::ChannelJudge(const Wave& wave, std::vector<Sensor> sensors, LoopOnGrid on_grid,
                           std::shared_ptr<ConvergedAnalyser> analyser,
                           const control::Hardware& hardware)
    : wave_(wave),
      sensors_(std::move(sensors)),
      hardware_(for_sensors(hardware, sensors_)),
      on_grid_(std::move(on_grid)),
      analyser_(std::move(analyser)) {}

control::System ChannelJudge::plant() {
    return control::equipped(wave_.on_grid(wave_.points).system(sensors_, wave_.reynolds),
                             hardware_);
}

arma::cx_mat ChannelJudge::preferred(const arma::cx_mat& gain) const {
    const arma::cx_mat direct = gain.head_cols(sensors_.size());
    if (wave_.flow.linear != 0 || wave_.walls != Walls::both ||
        arma::norm(direct.row(0)) >= arma::norm(direct.row(1))) {
        return gain;
    }
    arma::cx_mat image = gain;
    for (arma::uword slot = 0; slot < sensors_.size(); ++slot) {
        const auto [kind, height] = sensors_[slot];
        const auto twin = std::ranges::find(sensors_, Sensor{kind, -height});
        if (twin == sensors_.end() || std::ranges::count(sensors_, *twin) > 1) {
            return gain;
        }
        image.col(slot) = named_kind(kind).mirror_sign * gain.col(twin - sensors_.begin());
    }
    image.swap_rows(0, 1);
    image.head_rows(2) *= -1;
    return image;
}

ClosedChannel ChannelJudge::closed(const control::ControlLaw& law) const {
    ClosedChannel loop{wave_, {}, law, {}};
    if (law.kind == control::LoopKind::output_feedback) {
        loop.sensors = sensors_;
        loop.hardware = hardware_;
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
    try {
        return analyser_->forced(closed(law));
    } catch (const std::runtime_error& error) {
        return {.obstacle = error.what()};
    }
}

ConvergedGrowth ChannelJudge::limit(const ClosedChannel& loop) {
    try {
        ConvergedGrowth found = loop.law.kind == control::LoopKind::output_feedback
                                    ? analyser_->growth(loop)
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
