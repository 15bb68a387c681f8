// The equations are those of model.cpp, integrated by parts so that advection needs no more
// derivatives than the energy does. The state is eta, then the clamped v, then the wall
// functions. Integrals are sums over the mesh, without the factor 1 / (2 k^2) that all share.

#include "layered_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "moving_walls.hpp"
#include "probe.hpp"
#include "sweep/channel/basis.hpp"
#include "sweep/linalg/quadrature.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::channel {
namespace {

/// A combination of unit functions with less energy than this is too close to rounding noise.
constexpr double least_energy = 1e-12;

/// The layers that some readings see.
struct Ladder {
    const Readings& readings;
    const std::vector<double>& steepnesses;

    [[nodiscard]] arma::uword size() const { return readings[0].n_cols * (steepnesses.size() - 1); }
};

/// The layers of each ladder, and then the polynomials.
Samples sampled(const Mesh& mesh, double k, const std::vector<Ladder>& ladders,
                arma::mat polynomials) {
    const arma::mat legendre = linalg::legendre(mesh.nodes, polynomials.n_rows - 1);
    arma::uword columns = polynomials.n_cols;
    for (const Ladder& ladder : ladders) {
        columns += ladder.size();
    }
    Samples samples(ladders[0].readings.size());
    for (arma::cx_mat& values : samples) {
        values.zeros(mesh.nodes.n_elem, columns);
        values.tail_cols(polynomials.n_cols) =
            arma::conv_to<arma::cx_mat>::from(legendre * polynomials);
        polynomials = derivative(polynomials);
    }
    for (arma::uword first = 0; const Ladder& ladder : ladders) {
        add_layers(mesh, ladder.readings, k, ladder.steepnesses, first, samples);
        first += ladder.size();
    }
    return samples;
}

/// Entry (i, j) is the sum over the nodes of conj(left_i) weights right_j.
arma::cx_mat sums(const arma::cx_mat& left, const arma::vec& weights, const arma::cx_mat& right) {
    return left.t() * linalg::scale_rows(weights, right);
}

/// The same of one set of functions with itself, at half the cost.
arma::cx_mat squares(const arma::cx_mat& functions, const arma::vec& weights) {
    const arma::cx_mat scaled = linalg::scale_rows(arma::sqrt(weights), functions);
    return scaled.t() * scaled;
}

/// The functions of one field, without those that depend on the others.
struct Field {
    /// The last `walls` functions stay last.
    Field(Samples raw, arma::cx_mat products, arma::uword walls)
        : samples(std::move(raw)), gram(std::move(products)) {
        const arma::uword inner = gram.n_cols - walls;
        const arma::cx_mat first = gram(0, 0, arma::size(inner, inner));
        arma::vec scales = 1 / arma::sqrt(arma::real(first.diag()));
        scales.replace(arma::datum::inf, 0);
        const linalg::Svd parts = linalg::svd(first % (scales * scales.t()));
        const arma::uword rank = parts.rank(least_energy);
        arma::cx_mat change(inner + walls, rank + walls, arma::fill::zeros);
        change(0, 0, arma::size(inner, rank)) =
            parts.left.head_cols(rank) % (scales * (1 / arma::sqrt(parts.values.head(rank))).t());
        for (arma::uword wall = 0; wall < walls; ++wall) {
            change(inner + wall, rank + wall) = 1;
        }
        const arma::cx_mat kept = change.t() * gram * change;
        factor = arma::chol(arma::cx_mat((kept + kept.t()) / 2));
        unit = change * arma::inv(arma::trimatu(factor));
    }

    /// The rows of the readings. The highest derivative, the shear, is a mean over the thinnest
    /// layer: a Galerkin solution has that right, but not its value at a point, however many layers
    /// there are. Two such means cancel the error of first order in their thickness.
    [[nodiscard]] arma::cx_mat read(const Mesh& mesh, const Readings& readings,
                                    const std::vector<double>& steepnesses) const {
        const double thin = steepnesses.back();
        const double thick = steepnesses.end()[-2];
        arma::cx_mat shear(mesh.nodes.n_elem, readings[0].n_cols, arma::fill::zeros);
        for (const arma::uword at : arma::find(arma::sum(arma::abs(readings.back()), 1)).eval()) {
            const auto mean = [&](double m) -> arma::vec {
                const arma::vec layer =
                    mesh.weights % arma::exp(-m * arma::abs(mesh.nodes - mesh.breaks(at)));
                return layer / arma::accu(layer);
            };
            shear += (thin * mean(thin) - thick * mean(thick)) / (thin - thick) *
                     readings.back().row(at);
        }
        arma::cx_mat rows = shear.st() * samples.back();
        for (std::size_t order = 0; order + 1 < samples.size(); ++order) {
            rows += readings[order].st() * samples[order].head_rows(mesh.breaks.n_elem);
        }
        return rows * unit;
    }

    Samples samples;
    arma::cx_mat gram;  // their products in the energy
    arma::cx_mat factor;
    arma::cx_mat unit;  // the samples times this are orthonormal
};

Samples velocity_samples(const Mesh& mesh, Readings readings, double k,
                         const Resolution& resolution) {
    const arma::uword top = mesh.breaks.n_elem - 1;
    readings[0].row(0).zeros();  // The layers vanish at the walls.
    readings[0].row(top).zeros();
    // Blowing makes the same layer as the wall shear sees.
    Readings shear(readings.size(), arma::cx_mat(top + 1, 2, arma::fill::zeros));
    shear[2](0, 0) = shear[2](top, 1) = 1;
    return sampled(mesh, k, {{readings, resolution.at_sensors}, {shear, resolution.at_walls}},
                   velocity_basis(resolution.points));
}

Samples vorticity_samples(const Mesh& mesh, const Readings& readings, double k,
                          const Resolution& resolution) {
    return sampled(mesh, k, {{readings, resolution.at_sensors}},
                   vorticity_basis(resolution.points));
}

Field velocity_field(const Mesh& mesh, const Readings& readings, double k,
                     const Resolution& resolution) {
    Samples f = velocity_samples(mesh, readings, k, resolution);
    arma::cx_mat gram = k * k * squares(f[0], mesh.weights) + squares(f[1], mesh.weights);
    return {std::move(f), std::move(gram), 2};
}

Field vorticity_field(const Mesh& mesh, const Readings& readings, double k,
                      const Resolution& resolution) {
    Samples g = vorticity_samples(mesh, readings, k, resolution);
    arma::cx_mat gram = squares(g[0], mesh.weights);
    return {std::move(g), std::move(gram), 0};
}

}  // namespace

arma::cx_mat split_off_sums(control::ControlLaw& law, arma::uword sensors) {
    const arma::uword order = law.gain.n_cols - sensors;
    const arma::uword inputs = law.gain.n_rows - order;
    arma::vec scales(law.gain.n_rows, arma::fill::ones);
    for (arma::uword state = 0; state < order; ++state) {
        const double effect = arma::norm(law.gain.col(sensors + state).head(inputs));
        scales(inputs + state) = effect > 0 ? effect : 1;
    }
    const arma::cx_mat sums = linalg::scale_rows(scales, law.gain.head_cols(sensors));
    if (order > 0 && sums.n_rows > sensors) {
        arma::vec sizes = arma::max(arma::abs(sums)).t();
        sizes.replace(0, 1);
        law.gain.head_cols(sensors) = linalg::scale_columns(law.gain.head_cols(sensors), 1 / sizes);
        return arma::conv_to<arma::cx_mat>::from(arma::diagmat(sizes).eval());
    }
    law.gain = arma::join_rows(arma::conv_to<arma::cx_mat>::from(arma::diagmat(1 / scales).eval()),
                               law.gain.tail_cols(order));
    return sums;
}

SensorSums::SensorSums(const Wave& wave, const std::vector<Sensor>& sensors,
                       const arma::cx_mat& gain) {
    std::vector<double> heights{-1, 1};
    std::ranges::transform(sensors, std::back_inserter(heights), &Sensor::height);
    breaks = arma::unique(arma::vec(heights));
    // A sensor's row is here its weights of v, v', v'', eta and eta' at the breaks, then the pulls.
    const arma::uword count = breaks.n_elem;
    const arma::rowvec nothing(5 * count + 2, arma::fill::zeros);
    const auto weights = [&](double y, double v_weight, int v_order, double eta_weight,
                             int eta_order) {
        const bool wall = std::abs(y) == 1;  // which fixes v' and eta
        const auto at = std::ranges::lower_bound(breaks, y) - breaks.begin();
        arma::rowvec row = nothing;
        row(v_order * count + at) = wall && v_order == 1 ? 0 : v_weight;
        row((3 + eta_order) * count + at) =
            !wave.has_eta() || (wall && eta_order == 0) ? 0 : eta_weight;
        return row;
    };
    const auto pull = [&](double wall) {
        arma::rowvec row = nothing;
        row(5 * count + (wall > 0 ? 1 : 0)) = 1;
        return row;
    };
    const double k2 = wave.alpha * wave.alpha + wave.beta * wave.beta;
    const Probe probe{wave.flow,     wave.alpha, wave.beta, k2,
                      wave.reynolds, wave.walls, weights,   pull};
    arma::cx_mat all(nothing.n_elem, gain.n_rows, arma::fill::zeros);
    for (arma::uword index = 0; index < sensors.size(); ++index) {
        all += (gain.col(index) * sensor_row(probe, sensors[index])).st();
    }
    for (arma::uword part = 0; part < 5; ++part) {
        (part < 3 ? v : eta).emplace_back(all.rows(part * count, (part + 1) * count - 1));
    }
    pulls = all.tail_rows(2);
}

bool SensorSums::operator==(const SensorSums& other) const {
    const auto same = [](const auto& left, const auto& right) {
        return std::ranges::equal(left, right);
    };
    return same(breaks, other.breaks) && same(pulls, other.pulls) &&
           std::ranges::equal(v, other.v, same) && std::ranges::equal(eta, other.eta, same);
}

LayeredModel::LayeredModel(const Wave& wave, const SensorSums& sensor_sums,
                           const Resolution& resolution)
    : wave_(wave), sensor_sums_(sensor_sums), resolution_(resolution) {
    const double k = std::hypot(wave.alpha, wave.beta);
    const arma::cx_double i(0, 1);
    const Mesh mesh(sensor_sums.breaks,
                    std::max(resolution.at_sensors.back(), resolution.at_walls.back()),
                    resolution.points);
    const arma::vec& w = mesh.weights;
    const BaseFlow& flow = wave.flow;
    const arma::vec w_U =
        w % (flow.constant + mesh.nodes % (flow.linear + flow.quadratic * mesh.nodes));
    const arma::vec w_slope = w % (flow.linear + 2 * flow.quadratic * mesh.nodes);

    const Field v = velocity_field(mesh, sensor_sums.v, k, resolution);
    v_unit_ = v.unit;
    const Samples& f = v.samples;
    const arma::cx_mat laplacian = f[2] - k * k * f[0];
    const arma::cx_mat advection =
        sums(f[1], w_U, f[1]) +
        f[0].t() * (linalg::scale_rows(w_slope, f[1]) +
                    linalg::scale_rows(k * k * w_U + 2 * flow.quadratic * w, f[0]));
    inviscid_ = -i * wave.alpha * v.unit.t() * advection * v.unit;
    viscosity_ = -v.unit.t() * squares(laplacian, w) * v.unit;
    outputs_ = v.read(mesh, sensor_sums.v, resolution.at_sensors);
    if (!sensor_sums.pulls.is_zero()) {
        const arma::mat pulls = arma::join_rows(w % pull_weights(flow, k, -1, mesh.nodes),
                                                w % pull_weights(flow, k, 1, mesh.nodes));
        outputs_ += (pulls * sensor_sums.pulls).st() * f[0] * v.unit;
    }

    if (wave.has_eta()) {
        const Field eta = vorticity_field(mesh, sensor_sums.eta, k, resolution);
        eta_unit_ = eta.unit;
        const Samples& g = eta.samples;
        const arma::cx_mat none(v.unit.n_cols, eta.unit.n_cols, arma::fill::zeros);
        const auto add_squire = [&](arma::cx_mat& matrix, const arma::cx_mat& own,
                                    const arma::cx_mat& from_v) {
            matrix = arma::join_cols(arma::join_rows(eta.unit.t() * own * eta.unit, from_v),
                                     arma::join_rows(none, matrix));
        };
        add_squire(inviscid_, -i * wave.alpha * sums(g[0], w_U, g[0]),
                   -i * wave.beta * eta.unit.t() * sums(g[0], w_slope, f[0]) * v.unit);
        add_squire(viscosity_, -squares(g[1], w) - k * k * eta.gram, none.t());
        outputs_ =
            arma::join_rows(eta.read(mesh, sensor_sums.eta, resolution.at_sensors), outputs_);
    }
    // The upper and lower liftings are half the sum and half the difference of the even and odd.
    const arma::cx_mat walls = v.factor.tail_rows(2);
    inputs_.zeros(inviscid_.n_rows, 2);
    inputs_.tail_rows(2) = walls.tail_cols(2) * arma::mat{{0.5, 0.5}, {0.5, -0.5}};
    inviscid_.tail_rows(2).zeros();
    viscosity_.tail_rows(2).zeros();
    if (wave.walls != Walls::both) {
        const arma::cx_mat basis = states_of(wave.walls, inputs_);
        v_unit_ *= states_of(wave.walls, arma::cx_mat(inputs_.tail_rows(v_unit_.n_cols)));
        inviscid_ = basis.t() * inviscid_ * basis;
        viscosity_ = basis.t() * viscosity_ * basis;
        inputs_ = basis.t() * inputs_.cols(inputs_of(wave.walls));
        outputs_ *= basis;
    }
    // The factor that the integrals share makes x*x the energy.
    inputs_ /= std::numbers::sqrt2 * k;
    outputs_ *= std::numbers::sqrt2 * k;
}

Velocities LayeredModel::velocities(const arma::vec& heights) const {
    const double k = std::hypot(wave_.alpha, wave_.beta);
    const double shared_factor = std::numbers::sqrt2 * k;
    const Mesh places(sensor_sums_.breaks, heights);
    const Samples f = velocity_samples(places, sensor_sums_.v, k, resolution_);
    std::array<arma::cx_mat, 3> rows;  // of v, v' and eta
    rows.fill(arma::cx_mat(heights.n_elem, inputs_.n_rows, arma::fill::zeros));
    rows[0].tail_cols(v_unit_.n_cols) = shared_factor * f[0] * v_unit_;
    rows[1].tail_cols(v_unit_.n_cols) = shared_factor * f[1] * v_unit_;
    if (wave_.has_eta()) {
        rows[2].head_cols(eta_unit_.n_cols) =
            shared_factor * vorticity_samples(places, sensor_sums_.eta, k, resolution_)[0] *
            eta_unit_;
    }
    return Velocities::of(wave_.alpha, wave_.beta, rows[0], rows[1], rows[2]);
}

}  // namespace sweep::channel
