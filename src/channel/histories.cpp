#include "sweep/channel/histories.hpp"

#include <cmath>
#include <numbers>

#include "layered_loop.hpp"

namespace sweep::channel {
namespace {

/// The accuracy of a converged growth.
constexpr double held_to = 0.01;

/// A loop on one model.
struct ModelledLoop {
    control::Response response;  // in which the controller's states stay at rest
    control::Response whole;     // in which they do not
    std::function<Velocities(const arma::vec&)> rows;
    Mesh mesh;  // it integrates products of these velocities and those of the wave's own grid

    [[nodiscard]] Velocities velocities(const arma::vec& heights,
                                        const arma::cx_mat& states) const {
        const Velocities all = rows(heights);
        // The uncontrolled flow lacks the walls' states, and a controller's have no velocity.
        const arma::cx_mat of_flow = arma::resize(states, all.v.n_cols, states.n_cols);
        return {all.u * of_flow, all.v * of_flow, all.w * of_flow};
    }
};

ModelledLoop on_plain_grid(const ClosedChannel& loop, int points) {
    const control::Response response = loop.on_grid(points);
    return {response, response, std::bind_front(&Model::velocities, loop.wave.on_grid(points)),
            Mesh({-1, 1}, 1, std::max(points, loop.wave.points))};
}

ModelledLoop on_layers(const ClosedChannel& loop, const Resolution& resolution) {
    std::shared_ptr<LayeredModels> kept;
    LayeredLoop layered(loop, kept);
    const LayeredModel& model = layered.model(resolution);
    const control::System open = control::augmented(layered.system(resolution), layered.on_sums);
    const arma::cx_mat closed = open.closed(layered.on_sums.gain);
    const control::Response response(closed, open.hidden, open.sample_time);
    return {response, open.hidden == 0 ? response : control::Response(closed, 0, open.sample_time),
            std::bind_front(&LayeredModel::velocities, model),
            Mesh(kept->sensor_sums.breaks, resolution.at_sensors.back(),
                 std::max(resolution.points, loop.wave.points))};
}

/// Layers that are right at all times. The small model that finds a spike is so only at its peak.
ModelledLoop on_lasting_layers(const ClosedChannel& loop, const Witness& witness) {
    ClosedChannel gridless = loop;
    gridless.on_grid = {};
    return on_layers(loop, witness.points == 0
                               ? witness.layered
                               : ConvergedAnalyser().growth(gridless).witness.layered);
}

/// Half of them are spread as Chebyshev's are, and half by the change in the velocities.
arma::vec spread_heights(const ModelledLoop& model, const arma::cx_vec& state) {
    const arma::vec heights = arma::unique(model.mesh.nodes);
    const auto [u, v, w] = model.velocities(heights, state);
    const arma::vec change = arma::sum(arma::abs(arma::diff(arma::join_rows(u, v, w))), 1);
    const arma::vec travelled = arma::join_cols(arma::vec{0.0}, arma::cumsum(change));
    const arma::vec share =
        (travelled / travelled.max() + arma::acos(-heights) / std::numbers::pi) / 2;
    arma::vec spread;
    arma::interp1(share, heights, arma::linspace(0, 1, fine_height_count), spread, "*linear", 1);
    return spread;
}

/// The part of the state that the wave's own grid holds, if that reaches the growth.
arma::cx_vec on_own_grid(const ClosedChannel& loop, const ModelledLoop& model,
                         const arma::cx_vec& state, const control::Growth& peak) {
    const Mesh& mesh = model.mesh;
    const auto [u, v, w] = model.velocities(mesh.nodes, state);
    const Velocities basis = loop.wave.on_grid(loop.wave.points).velocities(mesh.nodes);
    const arma::cx_vec held =
        arma::normalise(basis.u.t() * (mesh.weights % u) + basis.v.t() * (mesh.weights % v) +
                        basis.w.t() * (mesh.weights % w));
    control::Response own = loop.on_grid(loop.wave.points);
    const arma::cx_vec initial = arma::resize(held, own.eigenvalues().n_elem, 1);
    const double reached = std::pow(arma::norm(own.advance(initial, peak.time)), 2);
    return std::abs(reached / peak.energy - 1) <= held_to ? held : arma::cx_vec();
}

}  // namespace

arma::vec converged_curve(const ClosedChannel& loop, const ConvergedGrowth& limit,
                          const arma::vec& times) {
    const Witness& witness = limit.witness;
    arma::vec curve(times.n_elem, arma::fill::ones);
    if (const arma::uvec early = arma::find(times <= witness.handover);
        witness.layered.points > 0) {
        curve(early) = on_lasting_layers(loop, witness).response.curve(times(early));
    }
    if (const arma::uvec late = arma::find(times > witness.handover); !late.is_empty()) {
        curve(late) = loop.on_grid(witness.points).curve(times(late));
    }
    return loop.wave.has_eta() ? curve : arma::max(curve, squire_response(loop.wave).curve(times));
}

ConvergedOptimum converged_optimum(const ClosedChannel& loop, const ConvergedGrowth& limit,
                                   const arma::vec& times) {
    const Witness& witness = limit.witness;
    ModelledLoop model = witness.layered.points == 0 || limit.growth.time > witness.handover
                             ? on_plain_grid(loop, witness.points)
                             : on_lasting_layers(loop, witness);
    const arma::cx_vec initial = model.response.optimal_at(limit.growth.time);
    const arma::cx_mat history = model.whole.history(initial, times);
    const arma::uword of_flow = history.n_rows - model.response.hidden();
    const arma::vec fine_heights = spread_heights(model, initial);
    return {.state = on_own_grid(loop, model, initial, limit.growth),
            .on_grid = model.velocities(arma::vec(chebyshev_heights(loop.wave.points)), initial),
            .fine_heights = fine_heights,
            .fine = model.velocities(fine_heights, initial),
            .energy = arma::sum(arma::square(arma::abs(history.head_rows(of_flow)))).t(),
            .blowing = model.velocities(heights_of(loop.wave.walls), history).v};
}

}  // namespace sweep::channel
