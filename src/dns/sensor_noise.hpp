#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "sweep/dns/domain.hpp"
#include "sweep/linalg/random.hpp"

namespace sweep::dns {

/// White noise in the sensors of one mode. It depends on the seed and the mode's indices alone, so
/// other steps, other grids and a resumed run all meet the same noise.
class SensorNoise {
  public:
    /// `effect` takes noise of unit intensity, in each of its columns, to what is wanted of it.
    SensorNoise(arma::cx_mat effect, std::uint64_t seed, const Mode& mode)
        : effect_(std::move(effect)),
          key_(seed * 0xd1342543de82ef95ULL +
               (static_cast<std::uint64_t>(mode.x * 65536LL + mode.z) << 32U)) {}

    [[nodiscard]] arma::cx_vec integral(double from, double to) {
        arma::cx_vec sum(effect_.n_rows, arma::fill::zeros);
        const double first = from / hold;
        const double last = to / hold;
        for (auto slot = static_cast<std::uint64_t>(first); static_cast<double>(slot) < last;
             ++slot) {
            if (slot / batch_size != batch_ || values_.is_empty()) {
                batch_ = slot / batch_size;
                values_ =
                    effect_ * linalg::seeded_matrix(effect_.n_cols, batch_size, key_ + batch_);
            }
            const auto start = static_cast<double>(slot);
            const double share = std::min(last, start + 1) - std::max(first, start);
            sum += share * std::sqrt(hold) * values_.col(slot % batch_size);
        }
        return sum;
    }

  private:
    /// Each value lasts this long, which keeps the spectrum flat to 1% up to a frequency of 10.
    static constexpr double hold = 1.0 / 32;
    static constexpr arma::uword batch_size = 64;

    arma::cx_mat effect_;
    std::uint64_t key_;
    std::uint64_t batch_ = 0;
    arma::cx_mat values_;
};

}  // namespace sweep::dns
