#include "scaling.hpp"

#include <algorithm>

#include "sweep/linalg/lyapunov.hpp"
#include "sweep/linalg/singular.hpp"

namespace sweep::control {

Scaling::Scaling(const System& plant, const arma::cx_mat& gain, double time, bool is_real)
    : inputs_(plant.inputs.n_cols), sensors_(plant.outputs.n_rows), is_real_(is_real) {
    const System whole = augmented(plant, {gain});
    linalg::Schur form = linalg::schur_form(whole.closed(gain));
    origin_.zeros(arma::size(gain));
    const double step = whole.sample_time > 0 ? whole.sample_time : 1;
    if (whole.sample_time > 0) {  // The changes in a step stand for the rates.
        form.triangular = (form.triangular - arma::eye(arma::size(form.triangular))) / step;
        for (arma::uword state = 0; inputs_ + state < gain.n_rows; ++state) {
            origin_(inputs_ + state, sensors_ + state) = 1;
        }
    }
    const double rate = arma::real(form.triangular.diag()).max();
    form.triangular.diag() -= std::max({2 * rate, rate + 0.1 / time, 0.0});
    const arma::cx_mat spread = linalg::lyapunov_factor(
        form, arma::eye<arma::cx_mat>(whole.dynamics.n_rows, whole.dynamics.n_rows - whole.hidden));
    const arma::cx_mat readings = whole.outputs * spread;
    arma::vec pushes = linalg::row_norms((gain - origin_) * readings);
    // All inputs get the same share in the change of the state, and never none.
    const arma::vec reach = linalg::row_norms(plant.inputs.st());
    const double push = arma::norm(pushes.head(inputs_) % reach);
    pushes.head(inputs_) = std::max(push, 0.01 * arma::norm(spread, "fro") * step / time) / reach;
    units_ = pushes * (1 / linalg::row_norms(readings)).t();
    units_.elem(arma::find_nonfinite(units_)).zeros();  // of what reads or does nothing
}

arma::vec Scaling::pack(const arma::cx_mat& gain) const {
    arma::mat inverses = 1 / units_;
    inverses.replace(arma::datum::inf, 0);
    return split((gain - origin_) % inverses);
}

arma::cx_mat Scaling::unpack(const arma::vec& point) const {
    const arma::mat parts =
        arma::resize(arma::reshape(point, units_.n_elem, is_real_ ? 1 : 2), units_.n_elem, 2);
    return origin_ +
           arma::reshape(arma::cx_mat(parts.col(0), parts.col(1)), arma::size(units_)) % units_;
}

arma::vec Scaling::gains() const {
    arma::cx_mat marks(arma::size(units_), arma::fill::zeros);
    marks.head_rows(inputs_).fill({1, 1});
    marks.head_cols(sensors_).fill({1, 1});
    return split(marks);
}

arma::vec Scaling::split(const arma::cx_mat& matrix) const {
    const arma::vec both = arma::vectorise(arma::join_rows(arma::real(matrix), arma::imag(matrix)));
    return both.head(is_real_ ? matrix.n_elem : both.n_elem);
}

}  // namespace sweep::control
