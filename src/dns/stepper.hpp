#pragma once

#include <span>
#include <vector>

#include "bank.hpp"
#include "columns.hpp"
#include "planes.hpp"
#include "sweep/dns/field.hpp"

namespace sweep::dns {

/// The flow and its steps in time. Threads share out whole planes and whole blocks of modes, and
/// nothing is summed across those, so the number of threads changes no bit.
class Stepper {
  public:
    /// Throws std::invalid_argument if the state does not fit.
    Stepper(const Setup& setup, const State& state, int threads);
    Stepper(const Stepper&) = delete;
    Stepper& operator=(const Stepper&) = delete;

    /// Computes the nonlinear terms. Each `advance` needs one call of this before it.
    Extremes evaluate();
    void advance(const Stage& stage);

    [[nodiscard]] const Bank& bank() const { return bank_; }
    [[nodiscard]] std::vector<double> coefficients() const;
    [[nodiscard]] Field field(double time) const;

  private:
    struct Workspace {
        Columns columns;
        Planes planes;
        std::vector<Pack> load;
    };
    struct Block {
        BlockModes modes;
        std::vector<Pack> coefficients;
        std::vector<Pack> previous_load;
    };

    [[nodiscard]] std::vector<Block> to_blocks(const std::vector<double>& coefficients) const;
    [[nodiscard]] std::vector<std::span<Pack>> coefficients_by_block();
    /// Calls work(workspace, index) for each index, and passes on any exception.
    void share_out(std::size_t count, const auto& work) const;
    [[nodiscard]] std::span<NodePair> nodes_of(std::size_t block);
    void fill_nodes(Workspace& workspace, std::size_t index);
    void advance_block(Workspace& workspace, std::size_t index, const Stage& stage);

    Operators operators_;
    double frame_speed_;
    std::vector<Mode> modes_;
    std::vector<RateWeights> rate_weights_;  // for each height
    std::vector<Block> blocks_;
    Bank bank_;
    std::vector<NodePair> nodes_;                // block after block
    mutable std::vector<Workspace> workspaces_;  // one for each thread
};

}  // namespace sweep::dns
