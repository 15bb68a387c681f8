#include "stepper.hpp"

#include <omp.h>

#include <algorithm>
#include <exception>
#include <functional>
#include <stdexcept>

#include "coordinates.hpp"
#include "sweep/channel/basis.hpp"

namespace sweep::dns {
namespace {

/// Nothing is dealiased across the channel, so the shortest wave there is 2 spacings long, not 3.
constexpr double across_factor = 1.5;

/// Close to a blowing wall the spacing is tiny, but viscosity damps the waves that it would rule
/// out: any step below 2 / (Re v^2) is stable there.
std::vector<RateWeights> rate_weights(const Setup& setup, const std::vector<double>& heights) {
    std::vector<RateWeights> weights;
    for (std::size_t k = 0; k < heights.size(); ++k) {
        const double below = k == 0 ? -heights[0] : heights[k - 1];
        const double above = k + 1 == heights.size() ? 1 : heights[k + 1];
        weights.push_back({.per_x = setup.domain.nx / setup.domain.length_x,
                           .per_y = across_factor * 2 / (above - below),
                           .per_z = setup.domain.nz / setup.domain.length_z,
                           .viscous = setup.reynolds});
    }
    return weights;
}

/// The Legendre coefficients of the laminar flow in the moving frame.
std::array<double, 3> laminar_in_frame(const channel::BaseFlow& laminar) {
    const arma::mat flow = channel::times(laminar, arma::ones(1, 1));
    return {flow(0) - frame_speed(laminar), flow(1), flow(2)};
}

}  // namespace

void Stepper::share_out(std::size_t count, const auto& work) const {
    std::exception_ptr error;
    // Enough turns for a thread on a slower core to take fewer, but neighbours stay together.
    const std::size_t turn = std::max<std::size_t>(count / (16 * workspaces_.size()), 1);
#pragma omp parallel for schedule(dynamic, turn) num_threads(workspaces_.size())
    for (std::size_t index = 0; index < count; ++index) {
        try {
            work(workspaces_[static_cast<std::size_t>(omp_get_thread_num())], index);
        } catch (...) {
#pragma omp critical
            error = std::current_exception();
        }
    }
    if (error) {
        std::rethrow_exception(error);
    }
}

std::vector<Stepper::Block> Stepper::to_blocks(const std::vector<double>& coefficients) const {
    const std::size_t rows = operators_.rows();
    if (coefficients.size() != 2 * rows * modes_.size()) {
        throw std::invalid_argument("the state does not fit the grid");
    }
    std::vector<Block> blocks;
    for (const BlockModes& modes : group_modes(modes_)) {
        blocks.push_back({modes, std::vector<Pack>(rows), std::vector<Pack>(rows)});
    }
    for (std::size_t k = 0; k < rows * modes_.size(); ++k) {
        const std::size_t mode = k / rows;
        blocks[mode / block_size].coefficients[k % rows].set(
            mode % block_size, {coefficients[2 * k], coefficients[2 * k + 1]});
    }
    return blocks;
}

std::vector<std::span<Pack>> Stepper::coefficients_by_block() {
    std::vector<std::span<Pack>> spans;
    spans.reserve(blocks_.size());
    for (Block& block : blocks_) {
        spans.emplace_back(block.coefficients);
    }
    return spans;
}

Stepper::Stepper(const Setup& setup, const State& state, int threads)
    : operators_(static_cast<std::size_t>(setup.domain.points)),
      frame_speed_(frame_speed(setup.laminar)),
      modes_(list_modes(setup.domain)),
      rate_weights_(rate_weights(setup, operators_.heights)),
      blocks_(to_blocks(state.coefficients)),
      bank_(setup, state.memories, coefficients_by_block()) {
    // More threads than pairs of planes would only take memory.
    const auto useful = static_cast<int>(operators_.heights.size());
    for (int k = 0; k < std::clamp(threads, 1, useful); ++k) {
        workspaces_.push_back({Columns(operators_, setup.reynolds, laminar_in_frame(setup.laminar)),
                               Planes(setup.domain), std::vector<Pack>(operators_.rows())});
    }
    nodes_.resize(blocks_.size() * operators_.heights.size());
    share_out(blocks_.size(), std::bind_front(&Stepper::fill_nodes, this));
}

void Stepper::fill_nodes(Workspace& workspace, std::size_t index) {
    workspace.columns.to_nodes(blocks_[index].modes, blocks_[index].coefficients, nodes_of(index));
}

std::span<NodePair> Stepper::nodes_of(std::size_t block) {
    const std::size_t count = operators_.heights.size();
    return std::span(nodes_).subspan(block * count, count);
}

Extremes Stepper::evaluate() {
    std::vector<Extremes> planes(operators_.heights.size());
    share_out(planes.size(), [&](Workspace& workspace, std::size_t height) {
        planes[height] =
            workspace.planes.multiply(&nodes_[height], planes.size(), rate_weights_[height]);
    });
    Extremes all;
    for (const Extremes& plane : planes) {
        all.include(plane);
    }
    return all;
}

void Stepper::advance_block(Workspace& workspace, std::size_t index, const Stage& stage) {
    Block& block = blocks_[index];
    const std::span<const Triple> moments =
        workspace.columns.project(block.modes, nodes_of(index), workspace.load);
    bank_.sense(index, stage, moments, workspace.load);
    // A step must not see the one before, not even in the sign of a zero: a resumed run has none.
    workspace.columns.advance(block.modes, stage, workspace.load,
                              stage.is_first() ? workspace.load : block.previous_load,
                              block.coefficients);
    block.previous_load = workspace.load;
    if (bank_.acts_on(index)) {
        bank_.command(index, stage, workspace.columns, block.modes);
    } else {
        fill_nodes(workspace, index);
    }
}

void Stepper::advance(const Stage& stage) {
    bank_.begin(stage);
    share_out(blocks_.size(), [&](Workspace& workspace, std::size_t index) {
        advance_block(workspace, index, stage);
    });
    bank_.limit();
    share_out(bank_.blocks().size(), [&](Workspace& workspace, std::size_t position) {
        const std::size_t index = bank_.blocks()[position];
        bank_.act(index, stage);
        fill_nodes(workspace, index);
    });
}

std::vector<double> Stepper::coefficients() const {
    std::vector<double> all;
    all.reserve(2 * operators_.rows() * modes_.size());
    for (std::size_t mode = 0; mode < modes_.size(); ++mode) {
        for (const Pack& pack : blocks_[mode / block_size].coefficients) {
            all.push_back(pack.re[mode % block_size]);
            all.push_back(pack.im[mode % block_size]);
        }
    }
    return all;
}

Field Stepper::field(double time) const {
    Field field{time, modes_, {}};
    for (arma::cx_mat& component : field.velocity) {
        component.set_size(operators_.points, modes_.size());
    }
    share_out(blocks_.size(), [&](Workspace& workspace, std::size_t index) {
        const std::span<const Triple> velocity =
            workspace.columns.velocity(blocks_[index].modes, blocks_[index].coefficients);
        const std::size_t end = std::min((index + 1) * block_size, modes_.size());
        for (std::size_t mode = index * block_size; mode < end; ++mode) {
            const auto shift = std::polar(1.0, -modes_[mode].alpha * frame_speed_ * time);
            for (std::size_t c = 0; c < 3; ++c) {
                for (std::size_t n = 0; n < velocity.size(); ++n) {
                    field.velocity[c].at(n, mode) = shift * velocity[n][c].at(mode % block_size);
                }
            }
        }
    });
    return field;
}

}  // namespace sweep::dns
