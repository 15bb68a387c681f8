#pragma once

#include <armadillo>
#include <vector>

#include "sweep/dns/domain.hpp"

namespace sweep::dns {

/// Takes some modes to the grid of one plane, and back. That is done for few planes or few modes,
/// so two matrix products will do.
class PlaneSum {
  public:
    /// The modes are among those of list_modes.
    PlaneSum(const Domain& domain, std::vector<Mode> modes);

    /// The sum over the modes and their conjugates, with a row for each x and a column for each z.
    [[nodiscard]] arma::mat operator()(const arma::cx_rowvec& coefficients) const;

    /// The coefficients of the modes in such a plane.
    [[nodiscard]] arma::cx_rowvec coefficients_in(const arma::mat& plane) const;

  private:
    std::vector<Mode> modes_;
    arma::uvec cells_;  // of the modes in the spectrum
    arma::cx_mat along_x_;
    arma::cx_mat along_z_;
};

/// The points of a periodic grid.
[[nodiscard]] std::vector<double> grid_line(double length, int count);

}  // namespace sweep::dns
