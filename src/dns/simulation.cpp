#include "sweep/dns/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clock.hpp"
#include "coordinates.hpp"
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
void Simulation::take_step(StepClock& clock) {
    double start = time() + clock.elapsed();
    const double start_time = stepper_->bank().is_exact() ? exact_start_time : stepped_start_time;
    const double share_of_start = start / start_time * (1 + 1e-9);
    const int doublings =
        setup_.feedback.empty() ? 0 : std::clamp(std::ilogb(share_of_start), -start_halvings, 0);
    const double step = clock.step(std::ldexp(step_limit_, doublings));
    for (const auto& [now, before] : stage_weights) {
        const double share = now + before;
        stepper_->advance({start, share * step, now / share, before / share});
        start += share * step;
        step_limit_ = evaluate(time() + clock.elapsed());
    }
}

std::uint64_t Simulation::advance() {
    if (step_limit_ == 0) {
        step_limit_ = evaluate(time());
    }
    std::uint64_t steps = 0;
    for (StepClock clock(setup_.sample_interval); !clock.done(); ++steps) {
        take_step(clock);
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
