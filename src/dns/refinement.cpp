#include "sweep/dns/refinement.hpp"

#include <stdexcept>

#include "coordinates.hpp"

namespace sweep::dns {
namespace {

/// Takes a state of the setup's model to that of the same field on more points. It keeps the
/// energy, so its columns are orthonormal.
arma::mat embedding(const Setup& coarse, const Wavenumber& wavenumber, int points) {
    if (points < coarse.domain.points) {
        throw std::invalid_argument("a finer grid cannot have fewer points");
    }
    Setup fine{coarse.laminar, coarse.reynolds, coarse.domain, wavenumber};
    fine.domain.points = points;
    const arma::mat from = to_coefficients(coarse, model_at(coarse, wavenumber), wavenumber);
    const arma::mat to = to_coefficients(fine, model_at(fine, wavenumber), wavenumber);
    // The further polynomials come after the clamped ones of v, and after those of eta.
    const auto added = static_cast<arma::uword>(points - coarse.domain.points);
    arma::mat padded = from;
    padded.insert_rows(static_cast<arma::uword>(coarse.domain.points) - 4, added);
    padded.resize(to.n_rows, padded.n_cols);
    return arma::solve(to, padded, arma::solve_opts::no_approx);
}

/// The left inverse of that which keeps the walls' velocities. They are the last two states.
arma::mat restriction(const arma::mat& embedding) {
    arma::mat back = embedding.t();
    const arma::mat walls = embedding.tail_rows(2).eval().tail_cols(2);
    back.tail_rows(2).zeros();
    back(back.n_rows - 2, back.n_cols - 2, arma::size(2, 2)) = arma::inv(walls);
    return back;
}

}  // namespace

Setup refined(Setup setup, const Domain& finer) {
    for (Feedback& feedback : setup.feedback) {
        if (feedback.is_lqr() && finer.points != setup.domain.points) {
            feedback.gain =
                feedback.gain * restriction(embedding(setup, feedback.wavenumber, finer.points));
        }
    }
    setup.domain = finer;
    return setup;
}

arma::cx_vec refined(const Setup& setup, const arma::cx_vec& state, int points) {
    if (points == setup.domain.points) {
        return state;
    }
    return embedding(setup, setup.wavenumber, points) * state;
}

}  // namespace sweep::dns
