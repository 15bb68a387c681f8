#pragma once

#include <deque>
#include <random>

#include "support/plain_growth.hpp"
#include "sweep/control/delay.hpp"

/// Doing to a loop what its margins speak of, with none of the program's code.
namespace sweep::testing {

/// d/dt [x; z] = own [x; z] + from_sensors y,  y = outputs [x; z].
struct OpenedLoop {
    OpenedLoop(const control::System& plant, const arma::cx_mat& gain)
        : states(plant.dynamics.n_rows) {
        const arma::uword inputs = plant.inputs.n_cols;
        const arma::uword sensors = plant.outputs.n_rows;
        const arma::uword all = states + gain.n_rows - inputs;
        const arma::cx_mat pushes =
            arma::join_cols(plant.inputs * gain.head_rows(inputs), gain.tail_rows(all - states));
        own = arma::join_rows(arma::resize(plant.dynamics, all, states),
                              pushes.tail_cols(all - states));
        from_sensors = pushes.head_cols(sensors);
        outputs = arma::resize(plant.outputs, sensors, all);
    }

    /// With each sensor's reading multiplied by its factor.
    [[nodiscard]] arma::cx_mat closed(const arma::cx_vec& factors) const {
        return own + from_sensors * arma::diagmat(factors) * outputs;
    }

    arma::uword states;
    arma::cx_mat own, from_sensors, outputs;
};

/// Marches the plant's `initial` states with y(t - delay), which is 0 at first, and linear over
/// each of the `steps` in a delay. Calls look(time, the plant's states) after each step.
void march_delayed(const OpenedLoop& loop, double delay, int steps, double end,
                   const arma::cx_mat& initial, const auto& look) {
    const arma::uword n = loop.own.n_rows;
    const arma::uword m = loop.outputs.n_rows;
    const double h = delay / steps;
    arma::cx_mat ramp =
        arma::resize(arma::join_rows(loop.own, loop.from_sensors), n + 2 * m, n + 2 * m);
    ramp(n, n + m, arma::size(m, m)) = arma::eye<arma::cx_mat>(m, m) / h;
    const arma::cx_mat step = plain_exponential(ramp, h).head_rows(n);
    arma::cx_mat x = arma::resize(initial, n, initial.n_cols);
    std::deque<arma::cx_mat> readings{loop.outputs * x};
    for (int done = 1; done * h <= end; ++done) {
        if (done <= steps) {
            x = step.head_cols(n) * x;
        } else {
            x = step * arma::join_cols(x, readings[0], readings[1] - readings[0]);
            readings.pop_front();
        }
        readings.emplace_back(loop.outputs * x);
        look(done * h, arma::cx_mat(x.head_rows(loop.states)));
    }
}

/// The energy in the last tenth of the time, over that in the tenth before.
inline double late_trend(const OpenedLoop& loop, double delay, double end) {
    double before = 0;
    double last = 0;
    march_delayed(loop, delay, 40, end, arma::ones<arma::cx_mat>(loop.states, 1),
                  [&](double time, const arma::cx_mat& x) {
                      if (time > 0.8 * end) {
                          (time > 0.9 * end ? last : before) += std::pow(arma::norm(x, "fro"), 2);
                      }
                  });
    return last / before;
}

/// How many of the trials are unstable, in which every sensor's gain is off by this share.
inline int unstable_trials(const OpenedLoop& loop, double error, int trials) {
    std::mt19937_64 random(1);
    int unstable = 0;
    for (int trial = 0; trial < trials; ++trial) {
        arma::cx_vec factors(loop.outputs.n_rows);
        factors.imbue(
            [&] { return 1.0 + std::polar(error, 1e-3 * static_cast<double>(random() % 6283)); });
        unstable += arma::real(arma::eig_gen(loop.closed(factors))).max() > 0 ? 1 : 0;
    }
    return unstable;
}

/// The mean energy of many runs, after they have settled, with noise that is held over each step.
inline double noisy_energy(const OpenedLoop& loop, double h, double settling, double end) {
    constexpr arma::uword runs = 32;
    const arma::uword n = loop.own.n_rows;
    const arma::uword m = loop.outputs.n_rows;
    const arma::cx_mat held =
        arma::join_rows(loop.closed(arma::ones<arma::cx_vec>(m)), loop.from_sensors);
    const arma::cx_mat step = plain_exponential(arma::resize(held, n + m, n + m), h).head_rows(n);
    std::mt19937_64 random(2);
    arma::cx_mat x(n, runs, arma::fill::zeros);
    arma::cx_mat noise(m, runs);
    arma::running_stat<double> energy;
    for (int done = 1; done * h <= end; ++done) {
        noise.imbue([&] { return (random() % 2 == 0 ? 1 : -1) / std::sqrt(h); });
        x = step * arma::join_cols(x, noise);
        if (done * h > settling) {
            energy(std::pow(arma::norm(x.head_rows(loop.states), "fro"), 2) / runs);
        }
    }
    return energy.mean();
}

}  // namespace sweep::testing
