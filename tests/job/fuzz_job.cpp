// The libFuzzer target of the job reader: see tests/job/fuzz.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <functional>

#include "sweep/job/job.hpp"

namespace {

using namespace sweep::job;

void require(bool promise) {
    if (!promise) {
        std::abort();
    }
}

void require_axis(const std::vector<double>& values) {
    require(std::adjacent_find(values.begin(), values.end(), std::greater_equal()) == values.end());
    for (const double value : values) {
        require(std::isfinite(value) && (value != 0 || !std::signbit(value)));
    }
}

void require_valid(const Simulate& simulate, const DesignSettings& design) {
    for (const auto* axis : {&simulate.energies, &simulate.times, &simulate.snapshots}) {
        require_axis(*axis);
    }
    require(simulate.energies.at(0) > 0 &&
            (simulate.times.size() > 1 || simulate.searches_threshold()));
    require(!simulate.controllers.empty() && simulate.grid[0] * simulate.grid[1] > 0);
    require(std::ranges::includes(simulate.times, simulate.snapshots));
    for (const SimulatedController& controller : simulate.controllers) {
        require(controller.kind != SimulatedController::Kind::design ||
                design.methods.at(controller.method).takes_count == (controller.sensors > 0));
    }
}

void require_valid(const Job& job) {
    const DesignSettings& design = job.design;
    for (const auto* axis :
         {&job.values(Axis::design_reynolds), &job.values(Axis::alpha), &job.values(Axis::beta),
          &job.values(Axis::control_weight), &job.values(Axis::reynolds),
          &job.values(Axis::alpha_offset), &job.library.heights}) {
        require_axis(*axis);
    }
    require(job.has_own_plant() ||
            (!design.wavenumbers.empty() && job.values(Axis::design_reynolds).at(0) > 0));
    require(job.values(Axis::control_weight).at(0) >= automatic_weight &&
            (job.simulate || !design.methods.empty()));
    if (job.simulate) {
        require_valid(*job.simulate, design);
    }
    for (const Method& method : design.methods) {
        require(!method.takes_count || !method.listed || job.values(Axis::sensors).at(0) > 0);
        require(method.selection != Selection::layout ||
                method.sensors.empty() != method.rows.empty() ||
                (method.gain && !method.gain->file.empty()));
        for (const Sensor& sensor : method.sensors) {
            require(std::abs(sensor.height) <= 1);
        }
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    Job job;
    try {
        job = parse_job({reinterpret_cast<const char*>(data), size}, "a.toml");
    } catch (const JobError&) {
        return 0;
    }
    require_valid(job);
    const Job again = parse_job(job.text, job.name);  // as the other ranks do
    require(again.text == job.text && again.values(Axis::reynolds) == job.values(Axis::reynolds));
    return 0;
}
