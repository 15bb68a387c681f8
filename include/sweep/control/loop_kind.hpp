#pragma once

#include <cstdint>

namespace sweep::control {

/// What closes a loop: nothing, the LQR on the whole state, or a controller on some sensors.
enum class LoopKind : std::uint8_t { open, lqr, output_feedback };

}  // namespace sweep::control
