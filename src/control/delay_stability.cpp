// A delay puts a root at s = i omega where an eigenvalue of the loop gain L equals exp(i omega
// delay). The root enters the right half-plane if that eigenvalue shrinks as |omega| rises.
// Counting these crossings is the method of Cooke and Grossman 1982, J. Math. Anal. Appl. 86. L has
// the plant's poles on the axis, so T = L (I - L)^-1 of the loop without delay stands for it: its
// eigenvalue theta has the real part -1/2 where that of L has the modulus 1.

#include <cmath>
#include <numbers>

#include "golden_section.hpp"
#include "sweep/control/closed_loop.hpp"
#include "transfer.hpp"

namespace sweep::control {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
/// Of a bracket between two nodes. They leave 1e-12 of it.
constexpr int bisections = 40;

/// T, with the loop opened at the inputs or at the sensors, whichever are fewer.
Transfer complementary_sensitivity(const System& plant, const arma::cx_mat& gain) {
    const System whole = augmented(plant, {gain});
    const arma::uword inputs = plant.inputs.n_cols;
    const arma::uword sensors = plant.outputs.n_rows;
    const arma::cx_mat closed = whole.dynamics + whole.inputs * (gain * whole.outputs);
    return Transfer(inputs <= sensors ? System{closed, whole.inputs.head_cols(inputs),
                                               gain.head_rows(inputs) * whole.outputs}
                                      : System{closed, whole.inputs * gain.head_cols(sensors),
                                               whole.outputs.head_rows(sensors)});
}

/// theta + 1/2, by rising real part. Each real part is then continuous in the frequency.
arma::cx_vec branches(const Transfer& transfer, double frequency) {
    const arma::cx_vec values = arma::eig_gen(transfer.at(frequency)) + 0.5;
    return values(arma::sort_index(arma::real(values)));
}

/// Pairs of frequencies with one zero of the function between them, the negative side first.
template <class Function>
std::vector<std::pair<double, double>> brackets(const Function& function, const arma::vec& nodes,
                                                const arma::vec& values) {
    std::vector<std::pair<double, double>> found;
    const auto add = [&](arma::uword node, double across) {
        found.push_back(values(node) < 0 ? std::pair(nodes(node), across)
                                         : std::pair(across, nodes(node)));
    };
    for (arma::uword k = 1; k + 1 < nodes.n_elem; ++k) {
        const double side = values(k) < 0 ? -1 : 1;
        const arma::vec near = side * values.subvec(k - 1, k + 1);
        if ((values(k + 1) < 0) != (values(k) < 0)) {
            add(k, nodes(k + 1));
        } else if (near(1) < near(0) && near(1) <= near(2) && 2 * near(1) < near.max()) {
            // It may dip through zero and back between two nodes.
            const Summit dip = golden_peak([&](double at) { return -side * function(at); },
                                           nodes(k - 1), nodes(k + 1));
            if (dip.value > 0) {
                add(k - 1, dip.place);
                add(k + 1, dip.place);
            }
        }
    }
    return found;
}

}  // namespace

DelayStability::DelayStability(const System& plant, const arma::cx_mat& gain) {
    const Transfer transfer = complementary_sensitivity(plant, gain);
    const arma::cx_vec roots = transfer.form.triangular.diag();
    if (arma::abs(arma::real(roots)).min() <= -linalg::stability_limit(roots)) {
        unstable_roots_ = arma::datum::inf;
        return;
    }
    unstable_roots_ = static_cast<double>(arma::accu(arma::real(roots) > 0));
    const arma::vec nodes = transfer.frequencies();
    arma::mat values(nodes.n_elem, transfer.inputs.n_cols);
    for (arma::uword k = 0; k < nodes.n_elem; ++k) {
        values.row(k) = arma::real(branches(transfer, nodes(k))).t();
    }
    for (arma::uword branch = 0; branch < values.n_cols; ++branch) {
        const auto real_part = [&](double at) { return branches(transfer, at)(branch).real(); };
        for (auto [large, small] : brackets(real_part, nodes, values.col(branch))) {
            const double rising = small - large;
            for (int step = 0; step < bisections; ++step) {
                const double middle = (large + small) / 2;
                (real_part(middle) < 0 ? large : small) = middle;
            }
            const arma::cx_double value = branches(transfer, small)(branch);
            const double phase =
                std::copysign(1.0, small) * std::arg((value - 0.5) / (value + 0.5));
            crossings_.push_back({std::abs(small),
                                  (phase < 0 ? phase + full_turn : phase) / std::abs(small),
                                  rising * small > 0 ? 1 : -1});
        }
    }
}

double DelayStability::margin(double delay) const {
    double unstable = unstable_roots_;
    double next = arma::datum::inf;
    for (const Crossing& crossing : crossings_) {
        const double period = full_turn / crossing.frequency;
        const double passed = std::floor((delay - crossing.delay) / period) + 1;
        unstable += crossing.direction * passed;
        next = std::min(next, crossing.delay + passed * period);
    }
    return unstable == 0 ? next - delay : 0;
}

double DelayStability::fastest_crossing() const {
    double fastest = 0;
    for (const Crossing& crossing : crossings_) {
        fastest = std::max(fastest, crossing.frequency);
    }
    return fastest;
}

}  // namespace sweep::control
