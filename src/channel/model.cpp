// The state holds coefficients on polynomials that are orthonormal in the energy,
//   E = 1 / (2 k^2) times the integral of |v'|^2 + k^2 |v|^2 + |eta|^2.
// Its parts are the clamped v, then eta if it is kept, then the two wall functions. Those are
// orthogonal to all test functions, so the inputs drive the last two states alone. Within v and eta
// the even functions come first, which keeps the zeros of a symmetric flow together.

#include "sweep/channel/model.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

#include "moving_walls.hpp"
#include "probe.hpp"
#include "sweep/channel/basis.hpp"
#include "sweep/linalg/quadrature.hpp"
#include "tail.hpp"

namespace sweep::channel {
namespace {

/// The states of `count` functions that are even and odd in turn.
arma::uvec even_first(arma::uword first, arma::uword count) {
    arma::uvec states(count);
    for (arma::uword k = 0; k < count; ++k) {
        states(k) = first + k / 2 + k % 2 * ((count + 1) / 2);
    }
    return states;
}

void require_reynolds(double reynolds) {
    if (!(reynolds > 0) || !std::isfinite(reynolds)) {
        throw std::invalid_argument("the Reynolds number must be positive and finite");
    }
}

}  // namespace

double spectral_tail(const arma::cx_vec& state, int points) {
    const auto count = static_cast<arma::uword>(points);
    arma::uvec highest = even_first(0, count - 4).tail(count / 4);
    if (state.n_elem > count) {
        highest = arma::join_cols(highest, even_first(count - 4, count - 2).tail(count / 4));
    }
    return std::pow(arma::norm(state(highest)) / arma::norm(state), 2);
}

struct Model::Data {
    Data(const BaseFlow& U, arma::uword point_count, double streamwise, double spanwise,
         bool has_eta, Walls moving)
        : flow(U),
          walls(moving),
          points(point_count),
          alpha(streamwise),
          beta(spanwise),
          k2(alpha * alpha + beta * beta) {
        const arma::uword clamped = points - 4;
        const arma::uword states = has_eta ? 2 * points - 4 : points - 2;
        v_states = arma::join_cols(even_first(0, clamped), arma::uvec{states - 2, states - 1});
        const arma::mat raw = velocity_basis(points);
        const arma::mat slopes = derivative(raw);
        v = Orthonormal(raw, (integrals(slopes, slopes) + k2 * integrals(raw, raw)) / (2 * k2));
        inertia.zeros(states, states);
        viscosity.zeros(states, states);
        add_orr_sommerfeld(U);
        if (has_eta) {
            eta_states = even_first(clamped, points - 2);
            const arma::mat raw_eta = vorticity_basis(points);
            eta = Orthonormal(raw_eta, integrals(raw_eta, raw_eta) / (2 * k2));
            add_squire(U);
        }
        // The upper and lower liftings are half the sum and half the difference of the even and
        // odd.
        liftings.zeros(states, 2);
        liftings.rows(v_states) = v.factor.tail_cols(2) * arma::mat{{0.5, 0.5}, {0.5, -0.5}};
        inputs.zeros(states, 2);
        inputs.tail_rows(2) = liftings.tail_rows(2);
    }

    /// d/dt (D^2 - k^2) v = -i alpha (U (D^2 - k^2) - U'') v + (D^2 - k^2)^2 v / Re
    void add_orr_sommerfeld(const BaseFlow& U) {
        const arma::uvec rows = v_states.head(points - 4);
        const arma::mat& f = v.polynomials;
        const arma::mat laplacian = derivative(derivative(f)) - k2 * f;
        const arma::mat test = f.head_cols(rows.n_elem);
        inertia(rows, v_states) = alpha / (2 * k2) * integrals(test, times(U, laplacian)) -
                                  alpha * U.quadratic / k2 * integrals(test, f);
        viscosity(rows, v_states) =
            -integrals(laplacian.head_cols(rows.n_elem), laplacian) / (2 * k2);
    }

    /// d/dt eta = -i beta U' v - i alpha U eta + (D^2 - k^2) eta / Re
    void add_squire(const BaseFlow& U) {
        const arma::mat& g = eta.polynomials;
        const arma::mat slopes = derivative(g);
        inertia(eta_states, v_states) =
            -beta / (2 * k2) * integrals(g, times({U.linear, 2 * U.quadratic, 0}, v.polynomials));
        inertia(eta_states, eta_states) = -alpha / (2 * k2) * integrals(g, times(U, g));
        viscosity(eta_states, eta_states) =
            -(integrals(slopes, slopes) + k2 * integrals(g, g)) / (2 * k2);
    }

    /// As Probe::row.
    [[nodiscard]] arma::rowvec row(double height, double v_weight, int v_order, double eta_weight,
                                   int eta_order) const {
        const auto values = [&](const Orthonormal& field, int order) -> arma::rowvec {
            return linalg::legendre(arma::vec{height}, points - 1, order) * field.polynomials;
        };
        // What the walls fix is set exactly, so that a sensor that reads nothing has a zero row.
        const bool wall = std::abs(height) == 1;
        arma::rowvec result(inertia.n_cols, arma::fill::zeros);
        if (!(wall && v_order == 1)) {
            result(v_states) = v_weight * values(v, v_order);
        }
        if (wall && v_order == 0) {
            result.head(points - 4).zeros();
        }
        if (!eta_states.is_empty() && eta_weight != 0 && !(wall && eta_order == 0)) {
            result(eta_states) = eta_weight * values(eta, eta_order);
        }
        return result;
    }

    /// As Probe::pull.
    [[nodiscard]] arma::rowvec pull(double wall) const {
        const double k = std::sqrt(k2);
        // So many more nodes resolve exp(k y) to rounding.
        const linalg::Quadrature rule =
            linalg::gauss_legendre(points / 2 + 12 + static_cast<arma::uword>(5 * std::sqrt(k)));
        const arma::vec weights = rule.weights % pull_weights(flow, k, wall, rule.nodes);
        arma::rowvec result(inertia.n_cols, arma::fill::zeros);
        result(v_states) = weights.t() * linalg::legendre(rule.nodes, points - 1) * v.polynomials;
        return result;
    }

    /// Rows that act on the states of both walls, for those of the walls that move.
    template <class Matrix>
    [[nodiscard]] Matrix on_own_states(const Matrix& rows) const {
        return walls == Walls::both ? rows : Matrix(rows * states_of(walls, inputs));
    }
    [[nodiscard]] arma::cx_mat own_columns(const arma::mat& columns) const {
        return arma::conv_to<arma::cx_mat>::from(
            on_own_states<arma::mat>(columns.cols(inputs_of(walls)).t()).t());
    }

    BaseFlow flow;
    Walls walls;
    arma::uword points;
    double alpha;
    double beta;
    double k2;
    arma::uvec v_states;
    arma::uvec eta_states;
    Orthonormal v;
    Orthonormal eta;
    arma::mat inertia;  // A = i inertia + viscosity / Re
    arma::mat viscosity;
    arma::mat liftings;
    arma::mat inputs;
};

Model::Model(Profile profile, int points, double alpha, double beta)
    : Model(profile == Profile::couette ? couette_flow : poiseuille_flow, points, alpha, beta) {}

Model::Model(const BaseFlow& flow, int points, double alpha, double beta, bool keeps_eta,
             Walls walls) {
    if (!std::isfinite(flow.constant + flow.linear + flow.quadratic)) {
        throw std::invalid_argument("the base flow must be finite");
    }
    if (points < min_points) {
        throw std::invalid_argument("a channel needs at least " + std::to_string(min_points) +
                                    " points");
    }
    if (!std::isnormal(alpha * alpha + beta * beta)) {
        throw std::invalid_argument("the wavenumbers must be finite, and not both zero");
    }
    data_ = std::make_shared<const Data>(flow, static_cast<arma::uword>(points), alpha, beta,
                                         keeps_eta || beta != 0, walls);
}

control::Plant Model::plant(double reynolds) const {
    require_reynolds(reynolds);
    const Data& d = *data_;
    // The walls' rows are zero, so one that is at rest takes the last row with it.
    arma::cx_mat dynamics = d.on_own_states(arma::cx_mat(d.viscosity / reynolds, d.inertia));
    dynamics.resize(dynamics.n_cols, dynamics.n_cols);
    return {.dynamics = std::move(dynamics),
            .inputs = d.own_columns(d.inputs),
            .liftings = d.own_columns(d.liftings),
            .integrators = inputs_of(d.walls).n_elem,
            .has_one_valley = true};
}

arma::cx_mat Model::uncontrolled(double reynolds) const {
    return control::uncontrolled(plant(reynolds)).dynamics;
}

arma::cx_mat Model::outputs(const std::vector<Sensor>& sensors, double reynolds) const {
    require_reynolds(reynolds);
    const Data& d = *data_;
    arma::cx_mat rows(sensors.size(), d.inertia.n_cols);
    const Probe probe{d.flow,
                      d.alpha,
                      d.beta,
                      d.k2,
                      reynolds,
                      d.walls,
                      std::bind_front(&Data::row, &d),
                      std::bind_front(&Data::pull, &d)};
    for (arma::uword k = 0; k < rows.n_rows; ++k) {
        rows.row(k) = sensor_row(probe, sensors[k]);
    }
    return d.on_own_states(rows);
}

control::System Model::system(const std::vector<Sensor>& sensors, double reynolds) const {
    return {plant(reynolds), outputs(sensors, reynolds),
            feedthrough(sensors, std::sqrt(data_->k2), data_->walls)};
}

arma::mat Model::to_both_walls() const { return states_of(data_->walls, data_->inputs); }

Velocities Velocities::of(double alpha, double beta, const arma::cx_mat& normal,
                          const arma::cx_mat& slope, const arma::cx_mat& vorticity) {
    const arma::cx_double factor(0, 1 / (alpha * alpha + beta * beta));
    return {factor * (alpha * slope - beta * vorticity), normal,
            factor * (beta * slope + alpha * vorticity)};
}

Velocities Model::velocities(const arma::vec& heights) const {
    const Data& d = *data_;
    const auto rows = [&](const Orthonormal& field, const arma::uvec& states, int order) {
        arma::mat values(heights.n_elem, d.inertia.n_cols, arma::fill::zeros);
        if (!states.is_empty()) {
            values.cols(states) =
                linalg::legendre(heights, d.points - 1, order) * field.polynomials;
        }
        return arma::conv_to<arma::cx_mat>::from(d.on_own_states(values));
    };
    return Velocities::of(d.alpha, d.beta, rows(d.v, d.v_states, 0), rows(d.v, d.v_states, 1),
                          rows(d.eta, d.eta_states, 0));
}

arma::cx_mat Model::squire(double reynolds) const {
    return plant(reynolds).dynamics(data_->eta_states, data_->eta_states);
}

arma::cx_mat Model::adopt_gain(const Model& design, const arma::cx_mat& state_gain) const {
    const Data& from = *design.data_;
    const Data& to = *data_;
    const arma::mat to_both = design.to_both_walls();
    if (from.points != to.points || from.walls != to.walls || state_gain.n_cols != to_both.n_cols) {
        throw std::invalid_argument("the gain does not fit the model that it is said to come from");
    }
    if (from.alpha == to.alpha && from.beta == to.beta &&
        from.inertia.n_cols == to.inertia.n_cols) {
        return state_gain;
    }
    // Both states are their factor times the same coefficients on the raw polynomials.
    const auto change = [](const Orthonormal& source, const Orthonormal& target) -> arma::mat {
        return source.factor * arma::inv(arma::trimatu(target.factor));
    };
    const arma::cx_mat on_both = state_gain * to_both.t();
    arma::cx_mat gain(state_gain.n_rows, to.inertia.n_cols, arma::fill::zeros);
    gain.cols(to.v_states) = on_both.cols(from.v_states) * change(from.v, to.v);
    if (!from.eta_states.is_empty() && !to.eta_states.is_empty()) {
        gain.cols(to.eta_states) = on_both.cols(from.eta_states) * change(from.eta, to.eta);
    }
    return to.on_own_states(gain);
}

}  // namespace sweep::channel
