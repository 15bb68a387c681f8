#include "frequency_cost.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sweep::control {
namespace {

static_assert(Panel::nodes == linalg::simd::max_lanes);

/// The error allowed on one panel, over J. The cost that is reported comes from a dense solve; this
/// only has to put the minimum in the right place, where errors count twice over.
constexpr double panel_tolerance = 2e-6;
/// The first grid is coarse, since most poles of the LQR loop hardly show in the cost.
constexpr double first_convergence = 2;
/// Refinement may add this many panels.
constexpr std::size_t spare_panels = 400;
/// The determinant tends to 1. Further from it at the ends of the axis, a pole lies beyond them.
constexpr double end_tolerance = 0.1;

/// Less than a right angle, so that the way round the origin is beyond doubt.
bool close_in_phase(arma::cx_double a, arma::cx_double b) {
    return a.real() * b.real() + a.imag() * b.imag() > 0;
}

/// Copies the items, with two of `halves` in place of each coarse one.
template <class Item>
void splice(const Item* items, std::size_t count, const std::vector<std::size_t>& coarse,
            const Item* halves, Item* out) {
    std::size_t done = 0;
    for (const std::size_t place : coarse) {
        out = std::copy_n(halves, 2, std::copy(items + done, items + place, out));
        halves += 2;
        done = place + 1;
    }
    std::copy(items + done, items + count, out);
}

NodeTable splice(const NodeTable& table, const std::vector<std::size_t>& coarse,
                 const NodeTable& halves) {
    NodeTable result;
    result.set_size(table.rows(), table.columns(), table.panels() + coarse.size());
    for (std::size_t row = 0; row < table.rows(); ++row) {
        for (std::size_t column = 0; column < table.columns(); ++column) {
            splice(table(row, column), table.panels(), coarse, halves(row, column),
                   result(row, column));
        }
    }
    return result;
}

}  // namespace

FrequencyCost::FrequencyCost(const DesignPoint::Data& point, const arma::cx_mat& rows, double shift)
    : scale_(point.weight / (2 * std::numbers::pi * point.regulator.cost)),
      sampler_(point.plant, point.loop, rows, shift),
      axis_(point.loop.form.triangular.diag() - shift),
      panels_(axis_.panels(first_convergence)),
      samples_(sample(panels_)),
      max_panels_(panels_.size() + spare_panels) {}

NodeSamples FrequencyCost::sample(const std::vector<Panel>& panels) const {
    return sampler_.sample(axis_.frequencies(panels), scale_ * axis_.weights(panels));
}

arma::cx_double FrequencyCost::determinant(std::size_t node) const {
    return kernel_.determinants()[node / Panel::nodes].get(node % Panel::nodes);
}

double FrequencyCost::evaluate(const arma::cx_mat& deviation) {
    kernel_.evaluate(samples_, deviation);
    excess_ = 0;
    for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
        for (const double term : kernel_.terms()[panel].re) {
            excess_ += term;
        }
    }
    return std::isfinite(excess_) && !winds() ? excess_ : arma::datum::inf;
}

bool FrequencyCost::winds() const {
    const std::size_t count = panels_.size() * Panel::nodes;
    arma::cx_double before = determinant(0);
    if (std::abs(before - 1.0) > end_tolerance ||
        std::abs(determinant(count - 1) - 1.0) > end_tolerance) {
        return true;
    }
    int turns = 0;  // crossings of the negative real axis
    for (std::size_t node = 1; node < count; ++node) {
        const arma::cx_double now = determinant(node);
        if ((before.imag() < 0) != (now.imag() < 0)) {
            const bool anticlockwise = before.real() * now.imag() > before.imag() * now.real();
            if (anticlockwise == (now.imag() < 0)) {
                turns += anticlockwise ? 1 : -1;
            }
        }
        before = now;
    }
    return turns != 0;
}

bool FrequencyCost::resolved(std::size_t panel) const {
    const std::size_t first = std::max<std::size_t>(panel * Panel::nodes, 1);
    const std::size_t last =
        std::min((panel + 1) * Panel::nodes, panels_.size() * Panel::nodes - 1);
    for (std::size_t node = first; node <= last; ++node) {
        if (!close_in_phase(determinant(node - 1), determinant(node))) {
            return false;
        }
    }
    return panel_error(kernel_.terms()[panel].re) <= panel_tolerance * (1 + excess_);
}

bool FrequencyCost::refine() {
    std::vector<std::size_t> coarse;
    std::vector<Panel> halves;
    for (std::size_t k = 0; k < panels_.size() && std::isfinite(excess_); ++k) {
        if (!resolved(k)) {
            coarse.push_back(k);
            halves.push_back({panels_[k].from, panels_[k].middle()});
            halves.push_back({panels_[k].middle(), panels_[k].to});
        }
    }
    exhausted_ = panels_.size() + coarse.size() > max_panels_;
    if (coarse.empty() || exhausted_) {
        return false;
    }
    const NodeSamples fresh = sample(halves);
    samples_ = {splice(samples_.psi, coarse, fresh.psi), splice(samples_.phi, coarse, fresh.phi)};
    std::vector<Panel> panels(panels_.size() + coarse.size());
    splice(panels_.data(), panels_.size(), coarse, halves.data(), panels.data());
    panels_ = std::move(panels);
    return true;
}

}  // namespace sweep::control
