// Tunes a gain on four sensors of v, for readings that are up to 0.5 late.

#include <iostream>
#include <sweep/channel/converged.hpp>
#include <sweep/control/margins.hpp>
#include <sweep/control/tuning.hpp>

int main() {
    using namespace sweep;
    using enum channel::SensorKind;
    const channel::Wave wave{
        .flow = channel::poiseuille_flow, .alpha = 1, .beta = 0, .reynolds = 3000, .points = 101};
    const std::vector<channel::Sensor> sensors = {{v, 1}, {v, -1}, {v, 0.6}, {v, -0.6}};
    const double delay = 0.5;

    const control::System model = channel::tuning_model(wave, sensors, /*level=*/0);
    const control::Tuned tuned = control::tune_controller(
        {{.plant = {model.dynamics, model.inputs}, .outputs = model.outputs}}, {.delay = delay});
    if (tuned.status != control::FeedbackStatus::converged) {
        std::cerr << tuned.reason << '\n';
        return 1;
    }
    tuned.gain.raw_print("gain");

    // The gain was tuned on a small model, so others must judge it.
    channel::ConvergedAnalyser converged;
    const channel::Model grid(wave.flow, wave.points, wave.alpha, wave.beta);
    const control::Margins margins = control::margins(
        {grid.plant(wave.reynolds), grid.outputs(sensors, wave.reynolds)}, {tuned.gain});
    std::cout << "growth: " << converged.growth(wave, sensors, {tuned.gain}).established()
              << "\ngrowth with the delay: "
              << converged.growth(wave, sensors, {tuned.gain, delay}).established()
              << "\ndelay margin: " << margins.delay
              << "\ncalibration margin: " << margins.calibration << '\n';
}
