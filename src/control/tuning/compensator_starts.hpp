#pragma once

#include <vector>

#include "sweep/control/system.hpp"

// Compensators to tune from that owe nothing to a static gain, for plants that have none or only a
// poor one. Their gains are as in ControlLaw.

namespace sweep::control {

/// The LQG at a few weights and noises, cut to at most that order. They need not stabilise.
[[nodiscard]] std::vector<arma::cx_mat> reduced_lqgs(const System& plant, double weight,
                                                     arma::uword order);

/// The best of many seeded compensators, each moved until it stabilises all the plants; or none.
/// `time` is one in which the loop should act.
[[nodiscard]] std::vector<arma::cx_mat> seeded_compensators(const std::vector<System>& plants,
                                                            double weight, arma::uword order,
                                                            double time);

}  // namespace sweep::control
