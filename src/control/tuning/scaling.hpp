#pragma once

#include "sweep/control/tuning.hpp"

namespace sweep::control {

/// The gain of a ControlLaw as a real vector with entries of about 1.
class Scaling {
  public:
    /// Each signal is measured by its root mean square in the loop under this gain, over at most
    /// some multiples of `time`. A real scaling has no entries for the imaginary parts.
    Scaling(const System& plant, const arma::cx_mat& gain, double time, bool is_real);

    [[nodiscard]] arma::vec pack(const arma::cx_mat& gain) const;
    [[nodiscard]] arma::vec pack_gradient(const arma::cx_mat& gradient) const {
        return split(gradient % units_);
    }
    [[nodiscard]] arma::cx_mat unpack(const arma::vec& point) const;

    /// 1 for the entries that are gains, and 0 for those of A_c.
    [[nodiscard]] arma::vec gains() const;

    /// The weights that give all sensors an equal share in a sum.
    [[nodiscard]] arma::rowvec even_weights() const {
        return arma::normalise(arma::max(units_.head_cols(sensors_), 0));
    }

  private:
    [[nodiscard]] arma::vec split(const arma::cx_mat& matrix) const;

    arma::uword inputs_;
    arma::uword sensors_;
    bool is_real_;
    arma::mat units_;
    arma::cx_mat origin_;  // the gain under which z stays as it is
};

}  // namespace sweep::control
