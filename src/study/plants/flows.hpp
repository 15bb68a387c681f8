#pragma once

#include "sweep/study/flow.hpp"
#include "sweep/study/own_plant.hpp"

namespace sweep::study {

// The job and the plants must outlive the flow.
[[nodiscard]] std::unique_ptr<const Flow> make_channel_flow(const job::Job& job);
[[nodiscard]] std::unique_ptr<const Flow> make_own_flow(const job::Job& job,
                                                        const OwnPlants& plants);

/// The sensors of a design in the channel.
[[nodiscard]] std::vector<channel::Sensor> physical(const std::vector<Sensor>& sensors);

/// Stands for a base flow and its grid in the journal's hashes. Journal format 1 has two flows, as
/// the bytes 0 and 1. Any other is known by its name and its velocity, so none shares a record.
struct ChannelKey {
    job::Flow flow;

    static void fields(auto& self, auto& visit) {
        const std::string name(self.flow.profile.name);
        if (name == "poiseuille" || name == "couette") {
            visit(name == "couette");
        } else {
            const channel::BaseFlow velocity = self.flow.velocity();
            visit(std::uint8_t{2}, name, velocity.constant, velocity.linear, velocity.quadratic);
        }
        visit(self.flow.points);
    }
};

}  // namespace sweep::study
