#pragma once

#include <algorithm>
#include <memory>

#include "layout.hpp"
#include "sweep/dns/domain.hpp"

namespace sweep::dns {

/// What turns speeds into the rate that limits the step, at one height:
///   |u| per_x + |w| per_z + min(|v| per_y, v^2 viscous).
struct RateWeights {
    double per_x = 0;
    double per_y = 0;
    double per_z = 0;
    double viscous = 0;
};

/// The greatest values in a part of the flow. One that is not finite has an infinite speed.
struct Extremes {
    double rate = 0;
    double squared_speed = 0;

    void include(const Extremes& other) {
        rate = std::max(rate, other.rate);
        squared_speed = std::max(squared_speed, other.squared_speed);
    }
};

/// The work along the walls, one pair of heights at a time. Each thread needs its own.
class Planes {
  public:
    explicit Planes(const Domain& domain);
    Planes(Planes&&) noexcept;
    ~Planes();

    /// Replaces the velocity by the dealiased product u x omega. The pair's values for each block
    /// of modes lie `stride` entries apart.
    Extremes multiply(NodePair* pair, std::size_t stride, const RateWeights& weights);

  private:
    struct Data;
    std::unique_ptr<Data> data_;
};

}  // namespace sweep::dns
