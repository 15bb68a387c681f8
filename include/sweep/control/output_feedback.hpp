#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sweep/control/regulator.hpp"

namespace sweep::control {

/// A plant with its control weight, its LQR and the factorisations that all of its designs share.
/// Make one for many sensor sets. It never changes, and copies are cheap.
class DesignPoint {
  public:
    /// Throws NotStabilisable as design_regulator does.
    DesignPoint(Plant plant, double weight);

    [[nodiscard]] const Plant& plant() const;
    [[nodiscard]] double weight() const;
    [[nodiscard]] const Regulator& regulator() const;

    struct Data;  // Opaque outside the library.
    [[nodiscard]] const Data& data() const { return *data_; }

  private:
    std::shared_ptr<const Data> data_;
};

enum class Solver {
    fast,            // Newton steps, on an integral over frequency where that suits
    anderson_moore,  // the algorithm of Yao, Sun and Hemati: a dense Schur form for each trial
};

struct FeedbackOptions {
    Solver solver = Solver::fast;
    /// Steps allowed from each start. The solvers never look at the clock.
    int max_iterations = 1000;
    /// A stabilising gain to descend from. If it is empty, the solver finds its own starts.
    arma::cx_mat start{};
    /// For ranking many sensor sets, about ten times faster: one start and no dense check. The cost
    /// is then an estimate, and the status is never `converged`.
    bool screen = false;
    /// How many seeded gains to descend from as well. Below 0, the plant's size decides, and one
    /// with one valley gets none. Until a start stabilises, up to eight times as many are tried.
    int seeded_starts = -1;
};

enum class FeedbackStatus {
    converged,
    not_converged,        // the gain stabilises and has the stated cost, but may not be the best
    no_stabilising_gain,  // the gain is empty and the cost is infinite
};

struct OutputFeedback {
    FeedbackStatus status = FeedbackStatus::no_stabilising_gain;
    arma::cx_mat gain;               // F, inputs x sensors, with u = F y
    double cost = arma::datum::inf;  // J, from a dense Lyapunov solve; of the first loop
    int iterations = 0;              // over all starts
    std::string reason;              // why the status is not `converged`
    int starts = 0;                  // that were tried
    int starts_agreed = 0;           // that ended within 0.1% of the cost
};

/// Minimises J = trace(S X) over F, where
///   (A + B F C)* S + S (A + B F C) + I + weight C* F* F C = 0.
/// The plant's hidden states and sample time change the cost as Plant says.
/// Where J is so flat that rounding would choose the gain, the fast solver gives the least gain
/// whose cost is within 0.01% of the minimum.
/// A sensor that reads nothing gets a zero gain, and a real problem gets a real gain.
[[nodiscard]] OutputFeedback design_output_feedback(const DesignPoint& point,
                                                    const arma::cx_mat& outputs,
                                                    const FeedbackOptions& options = {});

/// One of several plants that the same gain must serve, with its rows for the same sensors.
struct Loop {
    DesignPoint point;
    arma::cx_mat outputs;
    double share = 1;  // this loop counts as share * J / J_lqr
};

/// Minimises the sum over the loops of share * J / J_lqr. The gain stabilises all of them.
[[nodiscard]] OutputFeedback design_output_feedback(const std::vector<Loop>& loops,
                                                    const FeedbackOptions& options = {});

/// J of the loop closed by u = state_gain x (F C, for output feedback); +inf if it is unstable.
[[nodiscard]] double feedback_cost(const Plant& plant, double weight,
                                   const arma::cx_mat& state_gain);

}  // namespace sweep::control
