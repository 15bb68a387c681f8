#pragma once

#include "records/hash.hpp"
#include "sweep/control/hardware.hpp"
#include "sweep/study/flow.hpp"
#include "sweep/study/own_plant.hpp"

namespace sweep::study {

// Each of these gives null for a job that is not its own. The job and the plants must outlive it.
using MakeFlow = std::unique_ptr<const Flow>(const job::Job& job, const OwnPlants& plants);
MakeFlow make_own_flow, make_channel_flow;

/// The first flow that takes the job. The channel takes any.
[[nodiscard]] inline std::unique_ptr<const Flow> make_flow(const job::Job& job,
                                                           const OwnPlants& plants) {
    std::unique_ptr<const Flow> flow;
    for (MakeFlow* const make : {make_own_flow, make_channel_flow}) {
        flow = flow ? std::move(flow) : make(job, plants);
    }
    return flow;
}

/// The sensors of a design in the channel.
[[nodiscard]] std::vector<channel::Sensor> physical(const std::vector<Sensor>& sensors);

[[nodiscard]] inline bool reads_pressure(const std::vector<Sensor>& sensors) {
    return std::ranges::count(sensors, static_cast<std::uint8_t>(channel::SensorKind::p),
                              &Sensor::kind) > 0;
}

/// Tells the records of a controller from those that earlier releases left. Their hardware was
/// ideal, and their p lacked the part that the inputs make.
[[nodiscard]] inline Subject on_rig(const Subject& subject, const std::vector<Sensor>& sensors,
                                    const control::Hardware& hardware) {
    return hardware.is_ideal() && !reads_pressure(sensors)
               ? subject
               : hash_of(subject, hardware.lag, hardware.sample_time);
}

/// Stands for a base flow and its grid in the journal's hashes. Journal format 1 has two flows, as
/// the bytes 0 and 1. Any other is known by its name and its velocity, so none shares a record.
struct ChannelKey {
    job::FlowSettings flow;

    static void fields(auto& self, auto& visit) {
        const std::string name(self.flow.profile.name);
        if (name == "poiseuille" || name == "couette") {
            visit(name == "couette");
        } else {
            const channel::BaseFlow velocity = self.flow.velocity();
            visit(std::uint8_t{2}, name, velocity.constant, velocity.linear, velocity.quadratic);
        }
        visit(self.flow.points);
        if (self.flow.walls != channel::Walls::both) {
            visit(self.flow.walls);
        }
    }
};

}  // namespace sweep::study
