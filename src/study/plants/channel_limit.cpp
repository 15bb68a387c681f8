#include "channel_limit.hpp"

#include "flows.hpp"
#include "plant_family.hpp"

namespace sweep::study {
namespace {

control::Response on_other_grid(PlantItself grid, int own_points, const control::ControlLaw& law,
                                const channel::Wave& wave) {
    grid.at.points = wave.points == own_points ? 0 : wave.points;
    grid.at.keeps_eta = wave.keeps_eta;
    return grid.response(law);
}

}  // namespace

ChannelLimit::ChannelLimit(const PlantItself& at_hand, const channel::Wave& wave,
                           std::shared_ptr<channel::ConvergedAnalyser> analyser)
    : at_hand_(at_hand),
      judge_(wave, physical(at_hand.wiring.sensors),
             std::bind_front(on_other_grid, at_hand, wave.points), std::move(analyser),
             at_hand.wiring.hardware) {}

control::Judgement ChannelLimit::growth(const control::ControlLaw& law) {
    control::Judgement found = judge_.growth(law);
    found.obstacle.insert(0, found.obstacle.empty() ? "" : "the growth is not established: ");
    return found;
}

Result<Curve> ChannelLimit::curve(const control::ControlLaw& law) {
    const channel::ClosedChannel loop = judge_.closed(law);
    const channel::ConvergedGrowth limit = judge_.limit(loop);
    if (std::isnan(limit.growth.energy)) {
        return {{Status::unresolved, limit.obstacle}};
    }
    const arma::vec times = history_times(limit.growth, loop.hardware.sample_time);
    return {{Status::ok}, {to_list(times), to_list(channel::converged_curve(loop, limit, times))}};
}

Result<Perturbation> ChannelLimit::perturbation(const control::ControlLaw& law) {
    const channel::ClosedChannel loop = judge_.closed(law);
    const channel::ConvergedGrowth limit = judge_.limit(loop);
    if (!std::isfinite(limit.growth.energy)) {
        return {{std::isnan(limit.growth.energy) ? Status::unresolved : Status::unstable}};
    }
    const arma::vec times = history_times(limit.growth, loop.hardware.sample_time);
    const channel::ConvergedOptimum found = channel::converged_optimum(loop, limit, times);
    return {{Status::ok},
            {.state = to_values(found.state),
             .u = to_values(found.on_grid.u),
             .v = to_values(found.on_grid.v),
             .w = to_values(found.on_grid.w),
             .fine_heights = to_list(found.fine_heights),
             .fine_u = to_values(found.fine.u),
             .fine_v = to_values(found.fine.v),
             .fine_w = to_values(found.fine.w),
             .times = to_list(times),
             .energy = to_list(found.energy),
             .actuation = to_values(found.blowing.st())}};
}

}  // namespace sweep::study
