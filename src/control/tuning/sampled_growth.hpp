#pragma once

#include <vector>

#include "sweep/linalg/modes.hpp"

namespace sweep::control {

/// A function of a loop's matrix M, with its derivative in the modes of M: a change E of M changes
/// the value by the real part of the sum of `weights` % (left* E right).
struct ModalTerm {
    double value = 0;
    arma::cx_mat weights;
};

/// The growth at some times, as a smooth function of the loop.
class SampledGrowth {
  public:
    /// Only the first `states` states have energy. The times gather around `peak_time`, and are
    /// whole steps if there is a sample time.
    SampledGrowth(arma::uword states, double peak_time, double sample_time);

    /// Adds the time of a peak that was missed, and two beside it. False if it has that time.
    bool add_peak(double time);
    /// Does so for every peak above that growth which a scan of many more times shows.
    void add_peaks_above(const linalg::Modes& modes, double growth);

    /// log(sum of G^sharpness) / sharpness, where G runs over the largest squared singular values
    /// of exp(M t) at all the times. It exceeds log(max G) by about 1 / sharpness.
    [[nodiscard]] ModalTerm soft_maximum(const linalg::Modes& modes, double sharpness);

    /// max G in the last call.
    [[nodiscard]] double largest() const { return largest_; }

  private:
    void add_time(double time);
    /// The relative distance to the nearest of the times.
    [[nodiscard]] double gap_at(double time) const;

    arma::uword states_;
    double sample_time_;
    std::vector<double> times_;
    arma::cx_mat vectors_;  // the right singular vectors at each time, kept to start from
    bool is_fresh_ = true;  // some of them are still random
    double largest_ = 1;
};

}  // namespace sweep::control
