#include "bank.hpp"

#include <algorithm>
#include <stdexcept>

#include "coordinates.hpp"
#include "sampled_loop.hpp"
#include "stepped_loop.hpp"

namespace sweep::dns {
namespace {

/// Whether there is one loop, which is dx/dt = (A + B K) x and the nonlinear terms. Exponentials
/// would take too much time and memory in a bank.
bool suits_exponential(const Setup& setup) {
    if (setup.feedback.size() != 1 || std::isfinite(setup.wall_limit)) {
        return false;
    }
    const Feedback& lone = setup.feedback.front();
    return lone.order() == 0 && lone.delay == 0 && lone.noise.empty() && lone.hardware.is_ideal() &&
           std::ranges::count(lone.sensors, channel::SensorKind::p, &channel::Sensor::kind) == 0;
}

}  // namespace

Bank::Bank(const Setup& setup, const std::vector<Memory>& memories,
           std::vector<std::span<Pack>> blocks)
    : blocks_(std::move(blocks)),
      wall_limit_(setup.wall_limit),
      plane_(setup.domain, controlled_modes(setup)),
      members_(blocks_.size()),
      responses_(blocks_.size()),
      squares_(2, setup.feedback.size(), arma::fill::zeros),
      commands_(squares_) {
    if (!memories.empty() && memories.size() != setup.feedback.size()) {
        throw std::invalid_argument("the state does not fit the controllers");
    }
    loops_.reserve(setup.feedback.size());
    for (std::size_t index = 0; index < setup.feedback.size(); ++index) {
        const Feedback& feedback = setup.feedback[index];
        const std::size_t block = find_mode(setup.domain, feedback.wavenumber).mode / block_size;
        if (members_[block].empty()) {
            controlled_.push_back(block);
            responses_[block].resize(static_cast<std::size_t>(setup.domain.points) - 4);
        }
        members_[block].push_back(index);
        if (suits_exponential(setup)) {
            exact_.emplace(setup, feedback);
            return;
        }
        const Memory memory = memories.empty() ? Memory{} : memories[index];
        if (feedback.hardware.sample_time > 0) {
            loops_.push_back(
                std::make_unique<SampledLoop>(setup, feedback, blocks_[block], memory));
        } else {
            loops_.push_back(
                std::make_unique<SteppedLoop>(setup, feedback, blocks_[block], memory));
        }
        const ModeLoop& loop = *loops_.back();
        longest_step_ = std::min(longest_step_, loop.longest_step());
        reads_pressure_ = reads_pressure_ || loop.reads_pressure();
    }
}

void Bank::begin(const Stage& stage) {
    if (!reads_pressure_) {
        return;
    }
    for (std::size_t index = 0; index < loops_.size(); ++index) {
        squares_.col(index) = loops_[index]->wall_velocities(stage.start);
    }
    for (arma::uword wall = 0; wall < 2; ++wall) {
        squares_.row(wall) = plane_.coefficients_in(arma::square(plane_(squares_.row(wall))));
    }
}

void Bank::sense(std::size_t block, const Stage& stage, std::span<const Triple> moments,
                 std::span<const Pack> load) {
    for (const std::size_t index : members_[block]) {
        if (exact_) {
            exact_->advance(stage, load, blocks_[block]);
        } else {
            loops_[index]->sense(stage, moments, squares_.col(index));
        }
    }
}

void Bank::command(std::size_t block, const Stage& stage, Columns& columns,
                   const BlockModes& modes) {
    if (exact_) {
        return;
    }
    columns.respond_to_walls(modes, stage, responses_[block]);
    for (const std::size_t index : members_[block]) {
        commands_.col(index) = loops_[index]->command(stage, responses_[block]);
    }
}

void Bank::limit() {
    for (arma::uword wall = 0; wall < 2 && std::isfinite(wall_limit_); ++wall) {
        const double peak = arma::abs(plane_(commands_.row(wall))).max();
        if (peak > wall_limit_) {
            commands_.row(wall) *= wall_limit_ / peak;
        }
    }
}

void Bank::act(std::size_t block, const Stage& stage) {
    if (exact_) {
        return exact_->store(blocks_[block]);
    }
    for (const std::size_t index : members_[block]) {
        loops_[index]->act(stage, responses_[block], commands_.col(index));
    }
}

std::vector<Memory> Bank::memories() const {
    std::vector<Memory> all(loops_.size());
    std::ranges::transform(loops_, all.begin(), &ModeLoop::memory);
    return std::ranges::all_of(all, &Memory::empty) ? std::vector<Memory>{} : all;
}

}  // namespace sweep::dns
