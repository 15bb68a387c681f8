// With the responses G of the plant, K of the controller and e of the delay, T = L K, where
// L = e G (I - e K G)^-1. A change of K changes T by L dK (I + T).

#include "error_loop.hpp"

#include "frequency/balanced_scales.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {
namespace {

/// Of log |B|, for a balanced B that is balanced anew as it changes. Its top singular vectors are
/// u, along `image`, and v. A change x of log D adds x . (|u|^2 - |v|^2), and the balance ties x to
/// the change of B by the Laplacian of the graph with the weights |B_ij|^2.
arma::cx_mat gradient_of_norm(const arma::cx_mat& B, const arma::cx_vec& image) {
    constexpr double ridge = 1e-9;  // The Laplacian itself is singular.
    const arma::cx_vec u = arma::normalise(image);
    const arma::cx_vec pulled = B.t() * u;
    const double square = arma::cdot(pulled, pulled).real();
    const arma::mat weights = arma::square(arma::real(B)) + arma::square(arma::imag(B));
    arma::mat laplacian = -weights - weights.t();
    laplacian.diag() += arma::vec(ridge * square - arma::sum(laplacian, 1));
    const arma::vec pulls = arma::solve(
        laplacian, arma::square(arma::abs(u)) - arma::square(arma::abs(pulled)) / square,
        arma::solve_opts::fast + arma::solve_opts::no_approx);
    const arma::mat across = arma::repmat(pulls, 1, pulls.n_elem);
    return u * pulled.t() / square - B % (across - across.t());
}

}  // namespace

ErrorLoop::ErrorLoop(arma::cx_mat response, const arma::cx_mat& gain, arma::cx_double point)
    : G_(std::move(response)), K_(gain(0, 0, arma::size(G_.n_cols, G_.n_rows))) {
    if (const arma::uword order = gain.n_rows - K_.n_rows; order > 0) {
        arma::cx_mat shifted = -gain(K_.n_rows, K_.n_cols, arma::size(order, order));
        shifted.diag() += point;
        arma::cx_mat inverse;
        // At a pole of the controller, the frequencies beside it stand for it.
        if (std::isinf(point.real()) || !arma::inv(inverse, shifted)) {
            inverse.zeros(order, order);
        }
        const arma::cx_mat reads = gain(K_.n_rows, 0, arma::size(order, K_.n_cols));
        to_states_ = inverse * reads;
        from_states_ = gain(0, K_.n_cols, arma::size(K_.n_rows, order)) * inverse;
        K_ += from_states_ * reads;
    }
    loop_ = K_ * G_;
    feeds_ = linalg::row_norms(K_.st());
    bound_ = arma::dot(feeds_, linalg::row_norms(G_));
}

// The balancing minimises the Frobenius norm, so that with any other D is an upper bound.
Slope ErrorLoop::norm(double phase, double floor, bool wants_gradient) const {
    constexpr double tiny = 1e-100;  // for a sensor that reads or feeds nothing
    const arma::cx_double e = std::polar(1.0, -phase);
    arma::cx_mat difference = -e * loop_;
    difference.diag() += 1;
    arma::cx_mat inverse;
    if (!arma::inv(inverse, difference)) {
        return {arma::datum::inf};
    }
    if (bound_ * arma::norm(linalg::row_norms(inverse)) <= floor) {
        return {};
    }
    const arma::cx_mat L = G_ * (e * inverse);
    const arma::vec reads = linalg::row_norms(L);
    if (arma::dot(feeds_, reads) <= floor) {
        return {};
    }
    const arma::cx_mat T = L * K_;
    arma::vec scales = (feeds_ + tiny) / (reads + tiny);
    balance_scales(T, scales);
    scales = arma::sqrt(scales);
    const arma::cx_mat left = linalg::scale_rows(scales, L);
    const arma::cx_mat right = linalg::scale_columns(K_, 1 / scales);
    arma::cx_vec squares;
    arma::cx_mat vectors;
    if (!arma::eig_gen(squares, vectors, arma::cx_mat((right * right.t()) * (left.t() * left)))) {
        return {arma::datum::inf};
    }
    const arma::uword top = arma::abs(squares).eval().index_max();
    const double norm = std::sqrt(std::abs(squares(top)));
    if (norm <= floor || !wants_gradient) {
        return {norm <= floor ? 0 : norm};
    }
    arma::cx_mat gradient = L.t() * (gradient_of_norm(left * right, left * vectors.col(top)) %
                                     (scales * (1 / scales).t()));
    gradient += gradient * T.t();
    if (!to_states_.is_empty()) {
        gradient = arma::join_cols(gradient, from_states_.t() * gradient);
        gradient = arma::join_rows(gradient, gradient * to_states_.t());
    }
    return {norm, gradient};
}

}  // namespace sweep::control
