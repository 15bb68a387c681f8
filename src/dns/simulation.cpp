#include "sweep/dns/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "clock.hpp"
#include "coordinates.hpp"
#include "sampled_loop.hpp"
#include "stepper.hpp"

namespace sweep::dns {
namespace {

/// The explicit weights of the three Runge-Kutta stages, on the terms of this stage and of the one
/// before: Spalart, Moser and Rogers 1991, J. Comput. Phys. 96.
constexpr std::array<std::array<double, 2>, 3> stage_weights{
    {{8.0 / 15, 0}, {5.0 / 12, -17.0 / 60}, {3.0 / 4, -5.0 / 12}}};

/// No flow that the laminar one drives comes near this multiple of its speed_scale. The limit
/// also bounds the step.
constexpr double speed_limit = 4;

/// Feedback moves the walls within a thousandth of a time unit. So a controlled run starts with a
/// step that is halved this often, and doubles it whenever the time doubles, up to a start time.
/// Every step is then in proportion to the usual one, which keeps the order of the scheme. Stepped
/// loops need longer than an exact one, as they must also resolve their own first swing.
constexpr int start_halvings = 8;
constexpr double exact_start_time = 0.2;
constexpr double stepped_start_time = 0.8;

/// Within the sample interval from `start`: when the controllers next read after so much of it is
/// done, or else its end.
double next_reading(const Setup& setup, double start, double done) {
    const double step = setup.feedback.empty() ? 0 : setup.feedback.front().hardware.sample_time;
    const double next =
        step > 0 ? step * (std::floor((start + done) / step + same_instant) + 1) - start : HUGE_VAL;
    return next < setup.sample_interval - same_instant * step ? next : setup.sample_interval;
}

}  // namespace

Simulation::Simulation(const Setup& setup, const State& state, int threads)
    : setup_(setup), sample_(state.sample) {
    validate(setup);
    stepper_ = std::make_unique<Stepper>(setup_, state, threads);
}

Simulation::~Simulation() = default;

double Simulation::evaluate(double now) {
    const Extremes extremes = stepper_->evaluate();
    if (!(extremes.squared_speed < std::pow(speed_limit * speed_scale(setup_.laminar), 2))) {
        throw BlowUp(fmt::format(
            "the flow blew up at t = {:.6g}, with speeds over {} times the laminar one; try a "
            "finer grid, a lower cfl{} or less energy",
            now, speed_limit, setup_.feedback.empty() ? "" : ", a wall_limit"));
    }
    return std::min({setup_.max_step, setup_.sample_interval, setup_.cfl / extremes.rate,
                     stepper_->bank().longest_step()});
}

/// Each step ends with the nonlinear terms of the next, so every state has been checked.
void Simulation::take_step(double from, StepClock& clock) {
    double start = from + clock.elapsed();
    const double start_time = stepper_->bank().is_exact() ? exact_start_time : stepped_start_time;
    const double share_of_start = start / start_time * (1 + 1e-9);
    const int doublings =
        setup_.feedback.empty() ? 0 : std::clamp(std::ilogb(share_of_start), -start_halvings, 0);
    const double step = clock.step(std::ldexp(step_limit_, doublings));
    for (const auto& [now, before] : stage_weights) {
        const double share = now + before;
        stepper_->advance({start, share * step, now / share, before / share});
        start += share * step;
        step_limit_ = evaluate(from + clock.elapsed());
    }
}

std::uint64_t Simulation::advance() {
    if (step_limit_ == 0) {
        step_limit_ = evaluate(time());
    }
    std::uint64_t steps = 0;
    for (double done = 0; done < setup_.sample_interval;) {
        const double from = std::exchange(done, next_reading(setup_, time(), done));
        for (StepClock clock(done - from); !clock.done(); ++steps) {
            take_step(time() + from, clock);
        }
    }
    ++sample_;
    return steps;
}

State Simulation::state() const {
    return {sample_, stepper_->coefficients(), stepper_->bank().memories()};
}

Field Simulation::field() const { return stepper_->field(time()); }

Sample Simulation::sample() const { return measure(setup_, field()); }

}  // namespace sweep::dns
