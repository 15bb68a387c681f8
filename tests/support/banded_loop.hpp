#pragma once

#include <armadillo>
#include <vector>

#include "sweep/channel/base_flow.hpp"
#include "sweep/channel/sensor.hpp"

/// A controlled channel as banded matrices, for thousands of points. It has the polynomials of
/// channel::Model, and none of its code.
namespace sweep::testing {

/// A flow under the feedback u = F y, where u is d/dt v(+1) and d/dt v(-1).
struct ChannelLoop {
    channel::BaseFlow flow;
    double alpha = 0;
    double beta = 0;
    double reynolds = 0;
    std::vector<channel::Sensor> sensors;
    arma::cx_mat gain;  // F, 2 x sensors
};

/// E dx/dt = (L + B F C) x, with the energy x* W x up to a constant factor.
/// The states are v(+1), v(-1), then the no-slip polynomials of v and eta in turn, by rising
/// degree. At beta = 0 eta is left out.
struct BandedLoop {
    BandedLoop(const ChannelLoop& loop, int points);

    /// How many states the polynomials of a coarser model take up. They are the first ones.
    [[nodiscard]] arma::uword states(int points) const { return fields * (points - 2); }

    arma::uword fields;        // 2 with eta, otherwise 1
    arma::sp_cx_mat energy;    // W
    arma::sp_cx_mat mass;      // E: the rows of W, but those of the identity for the walls
    arma::sp_cx_mat dynamics;  // L, with zero rows for the walls
    arma::cx_mat inputs;       // B: two columns of the identity
    arma::cx_mat feedback;     // F C
};

/// The LU factors of a banded matrix S.
class BandedSolver {
  public:
    explicit BandedSolver(const arma::sp_cx_mat& matrix);

    /// S^-1 X.
    [[nodiscard]] arma::cx_mat solve(arma::cx_mat sides) const;

    /// S^-* X.
    [[nodiscard]] arma::cx_mat solve_adjoint(arma::cx_mat sides) const;

  private:
    void substitute(char form, arma::cx_mat& sides) const;

    int width_ = 0;  // of the band, on either side of the diagonal
    arma::cx_mat factors_;
    std::vector<int> pivots_;
};

/// Marches `initial` to `time` in so many steps, then marches the adjoint back: one power step
/// towards |exp(A_cl t)|^2. Up to the error of the steps, the result is a lower bound on that norm,
/// and meets it for the optimal perturbation. A step should span at most 3 radians of any mode that
/// lasts; modes that decay may be of any speed.
[[nodiscard]] double marched_growth(const BandedLoop& loop, const arma::cx_vec& initial,
                                    double time, int steps);

}  // namespace sweep::testing
