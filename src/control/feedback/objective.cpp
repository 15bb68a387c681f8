#include "objective.hpp"

#include <algorithm>
#include <cmath>

#include "sweep/linalg/random.hpp"
#include "sweep/linalg/singular.hpp"
#include "system/checks.hpp"

namespace sweep::control {
namespace {

/// Rows of unit norm that are dependent to this degree repeat a sensor. Telling them apart would
/// take gains that lose most of their digits in F C.
constexpr double repeated = 1e-9;
/// A signal with less of the largest variance than this is mostly rounding error.
constexpr double faint = 1e-14;

/// The left singular vectors, as rows, over the singular values to the given power.
arma::cx_mat whitening(const arma::cx_mat& matrix, double tolerance, double power) {
    const linalg::Svd parts = linalg::svd(matrix);
    const arma::uword rank = parts.rank(tolerance);
    return linalg::scale_rows(arma::pow(parts.values.head(rank), -power),
                              parts.left.head_cols(rank).t());
}

/// The C of all loops side by side, on their balanced states.
arma::cx_mat stacked_outputs(const std::vector<Loop>& loops) {
    arma::cx_mat stacked(loops.front().outputs.n_rows, 0);
    for (const Loop& loop : loops) {
        stacked =
            arma::join_rows(stacked, linalg::scale_columns(loop.outputs, loop.point.data().scales));
    }
    return stacked;
}

}  // namespace

arma::cx_mat independent_signals(const std::vector<Loop>& loops) {
    const arma::cx_mat stacked = stacked_outputs(loops);
    const arma::vec scales = linalg::row_scales(stacked);
    const double tolerance = std::max(repeated, loops.front().point.plant().output_rounding);
    return linalg::scale_columns(whitening(linalg::scale_rows(scales, stacked), tolerance, 1),
                                 scales);
}

SensorFrame::SensorFrame(const std::vector<Loop>& served)
    : loops(served), real(true), independent(independent_signals(served)), mixing(independent) {
    const arma::cx_mat stacked = stacked_outputs(loops);
    readings = stacked * (independent * stacked).t();
    double total = 0;
    for (const Loop& loop : loops) {
        total += loop.share;
        real = real && is_real(loop.outputs) && is_real(loop.point.plant());
    }
    arma::cx_mat variance(mixing.n_rows, mixing.n_rows, arma::fill::zeros);
    arma::cx_mat cross(loops.front().point.plant().inputs.n_cols, mixing.n_rows, arma::fill::zeros);
    for (Loop& loop : loops) {
        loop.share /= total;
        const DesignPoint::Data& point = loop.point.data();
        const arma::cx_mat& basis = point.loop.basis;
        const arma::cx_mat rows = mixing * loop.outputs * basis;
        const arma::cx_mat spread = (2 * loop.share * point.weight / point.regulator.cost) *
                                    point.loop.covariance * rows.t();
        variance += rows * spread;
        cross += point.regulator.gain * basis * spread;
    }
    if (real) {
        variance = real_part(variance);
        cross = real_part(cross);
    }
    const arma::cx_mat second = whitening(variance, faint, 0.5);
    mixing = second * mixing;
    centre = cross * second.t() * mixing;
    // Scaling first keeps sensors in very different units apart.
    const arma::vec sizes = linalg::row_scales(mixing.t());
    unmixing =
        linalg::scale_rows(sizes, linalg::pseudo_inverse(linalg::scale_columns(mixing, sizes), 0));
    bias = seeded(mixing, 1);
}

arma::cx_mat SensorFrame::seeded(const arma::cx_mat& signals, std::uint64_t seed) const {
    const linalg::Svd axes =
        linalg::svd(linalg::scale_columns(signals, linalg::row_scales(signals.t())));
    return linalg::seeded_matrix(centre.n_rows, centre.n_cols, seed) * axes.right * axes.left.t();
}

arma::cx_mat SensorFrame::gain(const arma::cx_mat& step) const {
    const arma::cx_mat F = centre + step * mixing;
    return real ? real_part(F) : F;
}

arma::cx_mat SensorFrame::step(const arma::cx_mat& gain) const {
    return (gain - centre) * unmixing;
}

bool SensorFrame::is_stable_without_gain() const {
    return std::ranges::all_of(
        loops, [](const Loop& loop) { return loop.point.data().persistent.empty(); });
}

Objective::Objective(const SensorFrame& frame, double shift) : frame_(&frame) {
    for (const Loop& loop : frame.loops) {
        // F C - K = [step, (assistance - 1) I] [T C; K - centre C]
        const arma::cx_mat unexplained = loop.point.regulator().gain - frame.centre * loop.outputs;
        costs_.emplace_back(loop.point.data(),
                            arma::join_cols(frame.mixing * loop.outputs, unexplained), shift);
    }
    deviation_.zeros(frame.centre.n_rows, frame.mixing.n_rows + frame.centre.n_rows);
}

double Objective::evaluate(const arma::cx_mat& step) {
    deviation_.head_cols(step.n_cols) = step;
    for (arma::uword input = 0; input < step.n_rows; ++input) {
        deviation_(input, step.n_cols + input) = assistance - 1;
    }
    double value = price.rate > 0 ? price.of(last_gain()) : 0;
    for (std::size_t k = 0; k < costs_.size(); ++k) {
        value += frame_->loops[k].share * costs_[k].evaluate(deviation_);
    }
    return value;
}

LocalModel Objective::model() {
    LocalModel sum = costs_[0].model(frame_->mixing.n_rows);
    double weight = frame_->loops[0].share;  // of the loops in the mean so far
    for (std::size_t k = 1; k < costs_.size(); ++k) {
        const LocalModel part = costs_[k].model(frame_->mixing.n_rows);
        weight += frame_->loops[k].share;
        for (const auto member :
             {&LocalModel::gradient, &LocalModel::hermitian, &LocalModel::symmetric,
              &LocalModel::response, &LocalModel::plain_response, &LocalModel::response_square}) {
            sum.*member += frame_->loops[k].share / weight * (part.*member - sum.*member);
        }
    }
    if (price.rate > 0) {
        const arma::cx_mat rows = frame_->on_signals(frame_->mixing);
        const arma::cx_mat identity(deviation_.n_rows, deviation_.n_rows, arma::fill::eye);
        sum.gradient += price.gradient(last_gain()) * rows.t();
        sum.hermitian += price.rate * arma::kron(arma::cx_mat(rows * rows.t()).st(), identity);
    }
    return sum;
}

arma::cx_mat Objective::last_gain() const {
    return frame_->on_signals(frame_->gain(deviation_.head_cols(frame_->mixing.n_rows)));
}

bool Objective::refine() {
    bool refined = false;
    for (FrequencyCost& cost : costs_) {
        refined = cost.refine() || refined;
    }
    return refined;
}

double Objective::resolve(const arma::cx_mat& step) {
    double value = evaluate(step);
    while (refine()) {
        value = evaluate(step);
    }
    const auto exhausted = [](const FrequencyCost& cost) { return cost.exhausted(); };
    return std::any_of(costs_.begin(), costs_.end(), exhausted) ? arma::datum::inf : value;
}

}  // namespace sweep::control
