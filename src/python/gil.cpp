#include "gil.hpp"

#include <Python.h>
#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "sweep/linalg/interrupt.hpp"

namespace sweep::python {
namespace {

std::atomic<int> computing_threads = 0;
thread_local PyThreadState* released_state = nullptr;

void release_gil() {
    ++computing_threads;
    released_state = PyEval_SaveThread();
}

/// A Python that is ending unwinds the stack of any thread that asks for the GIL. That would abort
/// in a destructor, and elsewhere touch Python's objects, so the unwinding stops here.
void take_gil() {
    struct Trap {
        bool is_set = true;
        ~Trap() {
            while (is_set) {
                ::pause();
            }
        }
    } trap;
    --computing_threads;
    PyEval_RestoreThread(released_state);
    trap.is_set = false;
}

void check_signals() {
    using Clock = std::chrono::steady_clock;
    // Taking the GIL from a busy thread costs 5 ms.
    constexpr std::chrono::milliseconds interval(100);
    thread_local Clock::time_point due;
    if (Clock::now() >= due) {
        take_gil();
        due = Clock::now() + interval;
        const bool has_raised = PyErr_CheckSignals() != 0;
        release_gil();
        if (has_raised) {
            throw Interrupted{};
        }
    }
}

}  // namespace

WithoutGil::WithoutGil() {
    linalg::interrupt_check = check_signals;
    release_gil();
}

WithoutGil::~WithoutGil() { take_gil(); }

void await_computing_at_exit() {
    Py_AtExit([] {
        while (computing_threads > 0) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
    });
    // A child has none of those threads.
    ::pthread_atfork(nullptr, nullptr, [] { computing_threads = 0; });
}

}  // namespace sweep::python
