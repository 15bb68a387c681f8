#include "coordinates.hpp"

#include <algorithm>

#include "sweep/channel/basis.hpp"
#include "sweep/channel/sensor_kinds.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::dns {
namespace {

std::pair<double, double> speed_range(const channel::BaseFlow& laminar) {
    const double vertex = laminar.quadratic == 0 ? 1 : -laminar.linear / (2 * laminar.quadratic);
    return std::minmax({laminar.at(-1), laminar.at(1), laminar.at(std::clamp(vertex, -1.0, 1.0))});
}

}  // namespace

double frame_speed(const channel::BaseFlow& laminar) {
    const auto [slowest, fastest] = speed_range(laminar);
    return (slowest + fastest) / 2;
}

double fastest_in_frame(const channel::BaseFlow& laminar) {
    return speed_range(laminar).second - frame_speed(laminar);
}

double speed_scale(const channel::BaseFlow& laminar) {
    return std::max(fastest_in_frame(laminar), 1.0);
}

channel::Model model_at(const Setup& setup, const Wavenumber& wavenumber) {
    return {setup.laminar, setup.domain.points, wavenumber.alpha, wavenumber.beta};
}

channel::Model moving_model_at(const Setup& setup, const Wavenumber& wavenumber) {
    return {setup.laminar, setup.domain.points, wavenumber.alpha, wavenumber.beta,
            false,         setup.walls};
}

arma::uvec moving_rows(const Setup& setup, arma::uword order) {
    arma::uvec rows = arma::regspace<arma::uvec>(0, order + 1);
    if (setup.walls != channel::Walls::both) {
        rows.shed_row(setup.walls == channel::Walls::upper ? 1 : 0);
    }
    return rows;
}

Feedback for_both_walls(const Setup& setup, Feedback feedback) {
    if (setup.walls != channel::Walls::both) {
        arma::cx_mat gain(feedback.gain.n_rows + 1, feedback.gain.n_cols, arma::fill::zeros);
        gain.rows(moving_rows(setup, gain.n_rows - 2)) = feedback.gain;
        feedback.gain = feedback.is_lqr()
                            ? gain * moving_model_at(setup, feedback.wavenumber).to_both_walls().t()
                            : gain;
    }
    return feedback;
}

arma::mat to_coefficients(const Setup& setup, const channel::Model& model,
                          const Wavenumber& wavenumber) {
    using channel::SensorKind;
    const auto points = static_cast<arma::uword>(setup.domain.points);
    const arma::vec heights = linalg::gauss_legendre(points - 2).nodes;
    const auto read = [&](SensorKind kind) {
        std::vector<channel::Sensor> sensors;
        for (const double height : heights) {
            sensors.push_back({kind, height});
        }
        return model.outputs(sensors, setup.reynolds);
    };
    const auto fit = [&](const arma::mat& basis, const arma::mat& values) -> arma::mat {
        return arma::solve(linalg::legendre(heights, points - 1) * basis, values,
                           arma::solve_opts::no_approx);
    };
    arma::mat map = fit(channel::velocity_basis(points), arma::real(read(SensorKind::v)));
    // Only the two wall states move the walls, and rounding must not say otherwise.
    map(points - 4, 0, arma::size(2, map.n_cols - 2)).zeros();
    if (wavenumber.beta == 0) {
        return map;
    }
    // eta = i (beta u - alpha w)
    const arma::mat eta =
        arma::imag(wavenumber.alpha * read(SensorKind::w) - wavenumber.beta * read(SensorKind::u));
    return arma::join_cols(map, fit(channel::vorticity_basis(points), eta));
}

std::vector<Mode> controlled_modes(const Setup& setup) {
    const std::vector<Mode> all = list_modes(setup.domain);
    std::vector<Mode> modes;
    modes.reserve(setup.feedback.size());
    for (const Feedback& feedback : setup.feedback) {
        modes.push_back(all[find_mode(setup.domain, feedback.wavenumber).mode]);
    }
    return modes;
}

Feedback conjugate(Feedback feedback) {
    feedback.wavenumber = {-feedback.wavenumber.alpha, -feedback.wavenumber.beta};
    feedback.gain = arma::conj(feedback.gain);
    return feedback;
}

Feedback mirror_image(Feedback feedback, int points) {
    // w and eta change their signs. The states of eta lie between those of v and of the walls.
    if (feedback.is_lqr() && feedback.wavenumber.beta != 0) {
        const auto count = static_cast<arma::uword>(points);
        feedback.gain.cols(count - 4, 2 * count - 7) *= -1;
    }
    for (std::size_t k = 0; k < feedback.sensors.size(); ++k) {
        feedback.gain.col(k) *=
            channel::named_kind(feedback.sensors[k].kind).component == "w" ? -1 : 1;
    }
    feedback.wavenumber.beta *= -1;
    return feedback;
}

arma::cx_mat state_gain(const Setup& setup, const channel::Model& model, const Feedback& feedback) {
    if (feedback.is_lqr()) {
        return feedback.gain;
    }
    return feedback.gain.head_cols(feedback.sensors.size()) *
           model.outputs(feedback.sensors, setup.reynolds);
}

arma::cx_mat direct_gain(const Feedback& feedback) {
    const auto [alpha, beta] = feedback.wavenumber;
    return feedback.gain.head_cols(feedback.sensors.size()) *
           channel::feedthrough(feedback.sensors, std::hypot(alpha, beta), channel::Walls::both);
}

}  // namespace sweep::dns
