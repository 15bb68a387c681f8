#pragma once

#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "propagator.hpp"
#include "sweep/control/response.hpp"

namespace sweep::control {

/// One singular value as a function of time.
struct Branch {
    double norm = 1;
    double slope = 0;
};

struct Sample {
    double time = 0;
    double norm = 1;   // of the operator that was measured, from below
    double upper = 1;  // the most that |P| may be
    double error = 0;  // of that operator
    double scale = 0;  // of its errors, or 0 if it is not the rough one
    bool exact = true;
    arma::cx_vec guess{};  // of the right vector, while there is no process
    std::optional<linalg::Lanczos> process{};

    // These are found when they are first needed. The first branch is that of `norm`.
    std::vector<Branch> branches{{}};
    double frequency = 0;  // at which the leading response turns

    [[nodiscard]] arma::cx_vec right() const { return process ? process->top().right : guess; }
    [[nodiscard]] double lower() const { return exact ? norm : norm - error; }
    [[nodiscard]] double doubt() const { return upper - norm; }
};

/// Bounds on |P| at some times, each only as tight as has been asked for.
class NormSamples {
  public:
    /// The first sample is at the earliest time of the options.
    NormSamples(Propagator& propagator, const PeakOptions& options);

    /// It starts from the vector of `near`. One that is not rough is ready to become exact.
    Sample& add(double time, const Sample& near, bool is_rough);

    /// Brings the bounds closer: within `doubt` of each other, unless the norm turns out higher.
    void tighten(Sample& sample, double doubt);

    /// Fills in the branches and the frequency.
    void find_slopes(Sample& sample);

    /// The best sample may be a little beside the top, whose norm and time then follow from its
    /// slope and that of the nearest other sample. The time would otherwise have only half the
    /// digits. It stays between the two limits.
    [[nodiscard]] std::pair<double, double> summit(double from, double to);

    /// That of the highest lower bound.
    [[nodiscard]] Sample& best() const { return *best_; }
    [[nodiscard]] std::size_t size() const { return samples_.size(); }
    /// In the order in which they were added.
    [[nodiscard]] Sample& operator[](std::size_t index) { return samples_[index]; }

  private:
    void visit(Sample& sample);
    void start(Sample& sample, double scale);
    void advance(Sample& sample, const std::function<bool()>& is_enough);

    Propagator& propagator_;
    double gap_;  // between the bounds on the energy of an exact sample, relatively
    arma::cx_vec noise_;
    double overlap_;  // of a start with the top vector, at least
    std::size_t first_steps_;
    std::deque<Sample> samples_;
    Sample* best_;
    const Sample* visited_ = nullptr;
};

/// The top singular triplet of P(time), to the accuracy of a reported number.
/// `guess` is the right vector of a time nearby, or empty.
[[nodiscard]] linalg::TopSingular top_singular_at(Propagator& propagator, double time,
                                                  const arma::cx_vec& guess);

}  // namespace sweep::control
