#pragma once

#include <span>
#include <vector>

#include "layout.hpp"
#include "operators.hpp"
#include "sweep/dns/domain.hpp"

namespace sweep::dns {

/// The wavenumbers of a block's modes. Spare lanes repeat the last mode, and hold zeros.
struct BlockModes {
    std::array<double, block_size> alpha{};
    std::array<double, block_size> beta{};
    /// 1 for the mean, which has no v, and keeps U + i W in the place of eta.
    std::array<double, block_size> mean{};
};

[[nodiscard]] std::vector<BlockModes> group_modes(const std::vector<Mode>& modes);

/// One stage in time: da/dt = now f + before f_previous, with the viscous terms by Crank-Nicolson.
struct Stage {
    double start = 0;
    double length = 0;
    double now = 1;
    double before = 0;

    [[nodiscard]] double end() const { return start + length; }
    /// Of its step.
    [[nodiscard]] bool is_first() const { return before == 0; }
};

/// The work across the channel, one block of modes at a time. Each thread needs its own.
/// Coefficients and loads have Operators::rows entries; `nodes` has one for each height.
class Columns {
  public:
    /// `laminar` has the first Legendre coefficients of the laminar flow. `operators` must last.
    Columns(const Operators& operators, double reynolds, const std::array<double, 3>& laminar);

    /// The Legendre coefficients of the velocity, less the laminar flow, until the next call.
    [[nodiscard]] std::span<const Triple> velocity(const BlockModes& modes,
                                                   std::span<const Pack> coefficients);

    /// Sets the whole velocity and vorticity at the nodes.
    void to_nodes(const BlockModes& modes, std::span<const Pack> coefficients,
                  std::span<NodePair> nodes);

    /// Integrates the force at the nodes against the divergence-free test functions, times k^2.
    /// This removes the pressure. Returns its integrals against each P_n, until the next call.
    std::span<const Triple> project(const BlockModes& modes, std::span<const NodePair> nodes,
                                    std::span<Pack> load);

    /// Advances all but the liftings, as if the walls were at rest.
    void advance(const BlockModes& modes, const Stage& stage, std::span<const Pack> load,
                 std::span<const Pack> previous_load, std::span<Pack> coefficients);

    /// What moving walls add to that. Clamped function n of v gains the lifting of its own parity
    /// times response[n]: the real part for the start of the stage, the imaginary one for its end.
    void respond_to_walls(const BlockModes& modes, const Stage& stage, std::span<Pack> response);

  private:
    const Operators* operators_;
    double viscosity_;
    std::array<double, 3> laminar_;
    std::vector<Triple> first_;
    std::vector<Triple> second_;
};

}  // namespace sweep::dns
