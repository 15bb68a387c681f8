#pragma once

#include <cmath>
#include <limits>
#include <memory>
#include <optional>

#include "sweep/control/growth.hpp"
#include "sweep/linalg/modes.hpp"

// More than the worst-case growth of a loop.

namespace sweep::control {

class Propagator;

/// The last multiple of the sample time up to `time`; without a sample time, `time` itself.
[[nodiscard]] inline double whole_steps(double time, double sample_time) {
    return sample_time > 0 ? sample_time * std::floor(time / sample_time * (1 + 1e-9)) : time;
}

/// The largest growth over some times, with the state that has it.
struct Peak : Growth {
    arma::cx_vec initial{};  // of unit energy; empty if the peak is at t = 0 or there is none
};

/// Where a peak is sought, and how exactly.
struct PeakOptions {
    double from = 0;
    double to =
        std::numeric_limits<double>::infinity();  // if it is finite, the loop need not be stable
    double tolerance = 4e-7;                      // of the energy, relatively
    double floor = 0;                             // a peak below this energy is not refined
    /// To rank many loops: the bounds take chances, so that now and then a peak is missed.
    bool is_hasty = false;
};

/// exp(A t) for one loop, factored once for many questions. Copies are cheap, but share their work
/// space. `hidden` and `sample_time` are as in Plant, and hidden states are zero in every result.
class Response {
  public:
    explicit Response(const arma::cx_mat& dynamics, arma::uword hidden = 0, double sample_time = 0);
    /// Of A + B state_gain.
    Response(const GrowthAnalyser& plant, const arma::cx_mat& state_gain);

    [[nodiscard]] const arma::cx_vec& eigenvalues() const;
    [[nodiscard]] arma::cx_mat dynamics() const;
    [[nodiscard]] arma::uword hidden() const;
    [[nodiscard]] double sample_time() const;
    /// Null unless they give the resolvent to five digits. They last until the next question.
    [[nodiscard]] const linalg::Modes* sound_modes() const;

    /// Over all times, as worst_case_growth. It is sought once.
    [[nodiscard]] const Peak& worst_case();

    /// Whether the last digit of A's entries moves that by over 0.5%, or decides its stability.
    /// Only a loop with a sample time is examined, whose poles may crowd near 1.
    [[nodiscard]] bool hangs_on_rounding();

    /// Times after the growth has fallen below 1 are passed over, as they hold no global maximum.
    [[nodiscard]] Peak peak(const PeakOptions& options);

    /// As growth_curve and optimal_perturbation.
    [[nodiscard]] arma::vec curve(const arma::vec& times);
    [[nodiscard]] arma::cx_vec optimal_at(double time);

    /// exp(A time) initial, to 0.1%.
    [[nodiscard]] arma::cx_vec advance(const arma::cx_vec& initial, double time);
    /// As free_response.
    [[nodiscard]] arma::cx_mat history(const arma::cx_vec& initial, const arma::vec& times);

  private:
    void remove_doubt();

    std::shared_ptr<Propagator> propagator_;
    std::optional<Peak> worst_case_;
};

}  // namespace sweep::control
