#pragma once

// Computing without Python's global interpreter lock, also while Python ends.

namespace sweep::python {

/// A signal handler has raised an exception, which Python still holds.
struct Interrupted {};

/// While it lives, other threads of Python run, and the solvers on this one throw Interrupted after
/// Ctrl-C. Once Python has ended, a daemon thread goes to sleep for good at that same check.
class WithoutGil {
  public:
    WithoutGil();
    WithoutGil(const WithoutGil&) = delete;
    WithoutGil& operator=(const WithoutGil&) = delete;
    ~WithoutGil();
};

/// Makes the process wait for that sleep, before it frees the tables and the buffers of the BLAS
/// that such threads use.
void await_computing_at_exit();

}  // namespace sweep::python
