#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <vector>

#include "sweep/dns/field.hpp"

namespace sweep::dns {

/// What a controller remembers: its states, and its commands over the last delay.
using Memory = std::vector<std::complex<double>>;

/// All that a simulation needs to go on, to the last bit, as if it had never stopped.
struct State {
    std::uint64_t sample = 0;  // the time, in sample intervals
    /// Mode after mode: the real and imaginary parts of v's coefficients, then of eta's.
    std::vector<double> coefficients;
    /// For each of Setup::feedback. It is empty at time 0, and if none has a delay, hardware or
    /// states.
    std::vector<Memory> memories{};

    friend bool operator==(const State&, const State&) = default;
};

/// The solution left the range in which it can be trusted. The message says how and when.
class BlowUp : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

class Stepper;
class StepClock;

/// The incompressible Navier-Stokes equations in the channel, at constant bulk velocity.
/// docs/internals/algorithms.md has the method. No result depends on the number of threads.
class Simulation {
  public:
    /// Throws std::invalid_argument as `validate` does, or if the state does not fit the domain.
    Simulation(const Setup& setup, const State& state, int threads = 1);
    ~Simulation();

    /// Goes on to the next sample time, and returns the number of steps, of three stages each.
    /// After a BlowUp the simulation is of no further use.
    std::uint64_t advance();

    [[nodiscard]] State state() const;
    [[nodiscard]] Field field() const;
    [[nodiscard]] Sample sample() const;

  private:
    [[nodiscard]] double time() const {
        return static_cast<double>(sample_) * setup_.sample_interval;
    }
    /// Evaluates the nonlinear terms, and returns the longest step that the flow allows.
    double evaluate(double now);
    void take_step(double from, StepClock& clock);  // `from` is when the clock started

    Setup setup_;
    std::uint64_t sample_;
    std::unique_ptr<Stepper> stepper_;
    double step_limit_ = 0;  // zero until the first evaluation
};

}  // namespace sweep::dns
