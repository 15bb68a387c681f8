#pragma once

#include <ctime>
#include <utility>

#include "sweep/linalg/interrupt.hpp"

namespace sweep::study {

/// Since this process began.
[[nodiscard]] inline double processor_seconds() {
    return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

/// Ends the work once processor_seconds has passed the deadline, though not within a routine of
/// LAPACK. Returns whether it was finished.
[[nodiscard]] bool finish_by(double deadline, const auto& work) {
    struct Late {};
    thread_local double due = 0;
    struct Limit {
        void (*before)() = std::exchange(linalg::interrupt_check, [] {
            if (processor_seconds() > due) {
                throw Late{};
            }
        });
        ~Limit() { linalg::interrupt_check = before; }
    };
    due = deadline;
    try {
        const Limit limit;
        linalg::allow_interrupt();
        work();
        return true;
    } catch (const Late&) {
        return false;
    }
}

}  // namespace sweep::study
