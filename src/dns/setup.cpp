#include "sweep/dns/setup.hpp"

#include <fmt/format.h>

#include <cmath>
#include <set>
#include <stdexcept>

namespace sweep::dns {
namespace {

void require_positive(const char* name, double value) {
    if (!(value > 0) || !std::isfinite(value)) {
        throw std::invalid_argument(fmt::format("{} must be positive, but is {}", name, value));
    }
}

void require_at_least(const char* name, int value, int least) {
    if (value < least) {
        throw std::invalid_argument(
            fmt::format("{} must be at least {}, but is {}", name, least, value));
    }
}

void validate_feedback(const Setup& setup) {
    const auto points = static_cast<arma::uword>(setup.domain.points);
    std::set<std::size_t> taken;
    for (const auto& [wavenumber, gain, sensors, delay, noise, kind, hardware] : setup.feedback) {
        const std::string name = fmt::format("({}, {})", wavenumber.alpha, wavenumber.beta);
        if (!taken.insert(find_mode(setup.domain, wavenumber).mode).second) {
            throw std::invalid_argument("two gains act on " + name + " or its conjugate");
        }
        const bool is_lqr = kind == control::LoopKind::lqr;
        if (is_lqr != sensors.empty()) {
            throw std::invalid_argument("the gain at " + name + " must be an LQR or have sensors");
        }
        const arma::uword states = wavenumber.beta == 0 ? points - 2 : 2 * points - 4;
        const arma::uword order = is_lqr ? 0 : std::max<arma::uword>(gain.n_rows, 2) - 2;
        const arma::uword columns = is_lqr ? states : sensors.size() + order;
        if (gain.n_rows != 2 + order || gain.n_cols != columns || !gain.is_finite()) {
            throw std::invalid_argument(
                fmt::format("the gain at {} must be {} x {} and finite", name, 2 + order, columns));
        }
        if (delay != 0 && !(delay > 0 && std::isfinite(delay) && !is_lqr)) {
            throw std::invalid_argument("a delay at " + name + " must be positive, with sensors");
        }
        const double step = hardware.sample_time;
        if (!(hardware.lag >= 0 && step >= 0 && std::isfinite(hardware.lag + step)) ||
            (is_lqr && !hardware.is_ideal()) ||
            step != setup.feedback.front().hardware.sample_time ||
            (step > 0 && std::abs(std::remainder(delay, step)) > 1e-9 * delay)) {
            throw std::invalid_argument(
                "the hardware at " + name +
                " needs sensors, the sample time of the others, and a delay of whole samples");
        }
        if (!noise.empty() && (noise.size() != sensors.size() || !arma::vec(noise).is_finite())) {
            throw std::invalid_argument("the noise at " + name + " needs a level for each sensor");
        }
    }
}

}  // namespace

void validate(const Setup& setup) {
    require_positive("the Reynolds number", setup.reynolds);
    require_positive("the length of the box", setup.domain.length_x);
    require_positive("the width of the box", setup.domain.length_z);
    require_at_least("the grid in x", setup.domain.nx, Domain::min_grid);
    require_at_least("the grid in z", setup.domain.nz, Domain::min_grid);
    require_at_least("the number of points", setup.domain.points, channel::Model::min_points);
    require_positive("the sample interval", setup.sample_interval);
    require_positive("the longest step", setup.max_step);
    require_positive("the CFL number", setup.cfl);
    if (setup.cfl > Setup::max_cfl) {
        throw std::invalid_argument(
            fmt::format("the CFL number must be at most {}, but is {}", Setup::max_cfl, setup.cfl));
    }
    if (!(setup.wall_limit > 0)) {
        throw std::invalid_argument("the limit on the wall velocity must be positive");
    }
    static_cast<void>(find_mode(setup.domain, setup.wavenumber));
    validate_feedback(setup);
}

}  // namespace sweep::dns
