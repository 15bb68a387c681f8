// Tunes a gain on four sensors of v, for readings that are up to 0.5 late.

#include <iostream>
#include <sweep/channel/judge.hpp>
#include <sweep/control/margins.hpp>
#include <sweep/control/tuning.hpp>

int main() {
    using namespace sweep;
    using enum channel::SensorKind;
    const channel::Wave wave{
        .flow = channel::poiseuille_flow, .alpha = 1, .beta = 0, .reynolds = 3000, .points = 101};
    const std::vector<channel::Sensor> sensors = {{v, 1}, {v, -1}, {v, 0.6}, {v, -0.6}};
    const double delay = 0.5;

    const auto judge = std::make_shared<channel::ChannelJudge>(wave, sensors, /*weight=*/1);
    const control::Tuned tuned =
        control::tune_judged({judge}, {.delay = delay, .varies_smoothly = true});
    if (tuned.status != control::FeedbackStatus::converged) {
        std::cerr << tuned.reason << '\n';
        return 1;
    }
    tuned.gain.raw_print("gain");

    const control::Margins margins = control::margins(judge->plant(), {tuned.gain});
    std::cout << "growth: " << judge->growth({tuned.gain}).established()
              << "\ngrowth with the delay: " << judge->growth({tuned.gain, delay}).established()
              << "\ndelay margin: " << margins.delay
              << "\ncalibration margin: " << margins.calibration << '\n';
}
