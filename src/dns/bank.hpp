#pragma once

#include <memory>
#include <span>
#include <vector>

#include "exact_loop.hpp"
#include "mode_loop.hpp"
#include "plane_sum.hpp"

namespace sweep::dns {

/// All the loops of a flow, and the walls that they share. In a stage, `begin` is followed by
/// `sense` and `command` for every block, then by `limit`, and then by `act` for every block that
/// has loops. Threads may work on different blocks at once.
class Bank {
  public:
    /// `blocks` are the coefficients of the flow, and must last.
    Bank(const Setup& setup, const std::vector<Memory>& memories,
         std::vector<std::span<Pack>> blocks);

    [[nodiscard]] double longest_step() const { return longest_step_; }
    [[nodiscard]] bool is_exact() const { return exact_.has_value(); }
    /// Those that have loops.
    [[nodiscard]] const std::vector<std::size_t>& blocks() const { return controlled_; }
    [[nodiscard]] bool acts_on(std::size_t block) const { return !members_[block].empty(); }

    void begin(const Stage& stage);
    /// Before the block advances, with what Columns::project has given.
    void sense(std::size_t block, const Stage& stage, std::span<const Triple> moments,
               std::span<const Pack> load);
    /// After it has.
    void command(std::size_t block, const Stage& stage, Columns& columns, const BlockModes& modes);
    void limit();
    void act(std::size_t block, const Stage& stage);

    [[nodiscard]] std::vector<Memory> memories() const;

  private:
    std::vector<std::span<Pack>> blocks_;
    double wall_limit_;
    double longest_step_ = HUGE_VAL;
    bool reads_pressure_ = false;
    PlaneSum plane_;
    /// A lone static gain has the one; anything else has the other, as in Setup::feedback.
    std::optional<ExactLoop> exact_;
    std::vector<std::unique_ptr<ModeLoop>> loops_;
    std::vector<std::vector<std::size_t>> members_;  // the loops of each block
    std::vector<std::size_t> controlled_;
    std::vector<std::vector<Pack>> responses_;  // to the walls, of each block
    /// A row for each wall and a column for each loop: v^2 at the start of the stage, and the v
    /// that is wanted at its end.
    arma::cx_mat squares_;
    arma::cx_mat commands_;
};

}  // namespace sweep::dns
