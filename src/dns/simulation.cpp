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

const Setup& validated(const Setup& setup) {
    validate(setup);
    return setup;
}

}  // namespace

struct Simulation::Data {
    Data(const Setup& given, const State& state, int threads)
        : setup(validated(given)), sample(state.sample), stepper(setup, state, threads) {}

    [[nodiscard]] double time() const {
        return static_cast<double>(sample) * setup.sample_interval;
    }

    /// Evaluates the nonlinear terms, and returns the longest step that the flow allows.
    double evaluate(double now) {
        const Extremes extremes = stepper.evaluate();
        if (!(extremes.squared_speed < std::pow(speed_limit * speed_scale(setup.laminar), 2))) {
            throw BlowUp(fmt::format(
                "the flow blew up at t = {:.6g}, with speeds over {} times the laminar one; try a "
                "finer grid, a lower cfl{} or less energy",
                now, speed_limit, setup.feedback.empty() ? "" : ", a wall_limit"));
        }
        return std::min({setup.max_step, setup.sample_interval, setup.cfl / extremes.rate,
                         stepper.bank().longest_step()});
    }

    /// Each step ends with the nonlinear terms of the next, so every state has been checked.
    void take_step(StepClock& clock) {
        double start = time() + clock.elapsed();
        const double start_time = stepper.bank().is_exact() ? exact_start_time : stepped_start_time;
        const double share_of_start = start / start_time * (1 + 1e-9);
        const int doublings =
            setup.feedback.empty() ? 0 : std::clamp(std::ilogb(share_of_start), -start_halvings, 0);
        const double step = clock.step(std::ldexp(step_limit, doublings));
        for (const auto& [now, before] : stage_weights) {
            const double share = now + before;
            stepper.advance({start, share * step, now / share, before / share});
            start += share * step;
            step_limit = evaluate(time() + clock.elapsed());
        }
    }

    Setup setup;
    std::uint64_t sample;
    Stepper stepper;
    double step_limit = 0;  // zero until the first evaluation
};

Simulation::Simulation(const Setup& setup, const State& state, int threads)
    : data_(std::make_unique<Data>(setup, state, threads)) {}

Simulation::~Simulation() = default;

std::uint64_t Simulation::advance() {
    Data& d = *data_;
    if (d.step_limit == 0) {
        d.step_limit = d.evaluate(d.time());
    }
    std::uint64_t steps = 0;
    for (StepClock clock(d.setup.sample_interval); !clock.done(); ++steps) {
        d.take_step(clock);
    }
    ++d.sample;
    return steps;
}

State Simulation::state() const {
    return {data_->sample, data_->stepper.coefficients(), data_->stepper.bank().memories()};
}

Field Simulation::field() const { return data_->stepper.field(data_->time()); }

Sample Simulation::sample() const { return measure(data_->setup, field()); }

}  // namespace sweep::dns
