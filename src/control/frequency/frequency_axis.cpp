#include "frequency_axis.hpp"

#include <algorithm>
#include <cmath>

#include "sweep/linalg/interrupt.hpp"
#include "sweep/linalg/quadrature.hpp"

namespace sweep::control {
namespace {

/// The axis ends at this multiple of the fastest pole. Integrands fall as 1 / omega^2.
constexpr double beyond_poles = 1e6;
constexpr double longest_panel = 6;
constexpr double shortest_panel = 1e-10;

const linalg::Quadrature& rule() {
    static const linalg::Quadrature gauss = linalg::gauss_legendre(Panel::nodes);
    return gauss;
}

arma::vec angles(const std::vector<Panel>& panels) {
    arma::mat theta(Panel::nodes, panels.size());
    for (std::size_t k = 0; k < panels.size(); ++k) {
        theta.col(k) = panels[k].middle() + (panels[k].to - panels[k].from) / 2 * rule().nodes;
    }
    return arma::vectorise(theta);
}

}  // namespace

FrequencyAxis::FrequencyAxis(const arma::cx_vec& poles)
    : scale_(arma::abs(poles).min()),
      reach_(std::asinh(beyond_poles * arma::abs(poles).max() / scale_)),
      poles_(arma::asinh(poles * arma::cx_double(0, -1 / scale_))) {}

std::vector<Panel> FrequencyAxis::panels(double convergence) const {
    const double clear_ellipse = (convergence + 1 / convergence) / 2;  // c
    // Each panel is as long as the nearest pole allows. From the pole's offset z to its start, the
    // ellipse  |z| + |z - length| = c length  gives  length = 2 (c |z| - Re z) / (c^2 - 1).
    std::vector<Panel> list;
    for (double from = -reach_; from < reach_; from = list.back().to) {
        linalg::allow_interrupt();
        double length = longest_panel;
        for (const arma::cx_double pole : poles_) {
            const arma::cx_double z = pole - from;
            length = std::min(length, 2 * (clear_ellipse * std::sqrt(std::norm(z)) - z.real()) /
                                          (clear_ellipse * clear_ellipse - 1));
        }
        list.push_back({from, from + std::max(length, shortest_panel)});
    }
    return list;
}

arma::vec FrequencyAxis::frequencies(const std::vector<Panel>& panels) const {
    return scale_ * arma::sinh(angles(panels));
}

arma::vec FrequencyAxis::weights(const std::vector<Panel>& panels) const {
    arma::vec result = scale_ * arma::cosh(angles(panels));
    for (std::size_t k = 0; k < panels.size(); ++k) {
        result.subvec(k * Panel::nodes, arma::size(rule().weights)) %=
            (panels[k].to - panels[k].from) / 2 * rule().weights;
    }
    return result;
}

double panel_error(const double* terms) {
    static const arma::mat basis = linalg::legendre(rule().nodes, Panel::nodes - 1);
    double whole = 0;
    double last = 0;
    double before_last = 0;
    for (arma::uword k = 0; k < Panel::nodes; ++k) {
        whole += std::abs(terms[k]);
        last += (2 * Panel::nodes - 1) * terms[k] * basis.at(k, Panel::nodes - 1);
        before_last += (2 * Panel::nodes - 3) * terms[k] * basis.at(k, Panel::nodes - 2);
    }
    // The coefficients fall geometrically, and the rule is exact to twice their degree.
    return whole > 0 ? (last * last + before_last * before_last) / whole : 0;
}

}  // namespace sweep::control
