// The part of the preloaded library that suspends the rank FAULT_FREEZE_RANK in a call of MPI.
//
//   FAULT_FREEZE_START     before MPI starts
//   FAULT_FREEZE_END       before MPI ends
//   FAULT_FREEZE_EXIT      after MPI has ended
//   FAULT_FREEZE_LARGE     when it has begun to send over a megabyte
//   FAULT_FREEZE_SEND=N    within its Nth send from when a file named "freeze" exists. That is
//   after FAULT_FREEZE_STEP=N    so many instructions, or else after the first exchange with
//   memory, by
//                          which Open MPI has begun to put the message in the receiver's queue
//
// The last two need an x86-64 processor, whose trap flag gives a signal after each instruction.

#include <ucontext.h>
#include <unistd.h>

#include <csignal>

#include "preload.hpp"

using sweep::testing::real;
using sweep::testing::setting;

namespace {

bool is_victim() { return setting("FAULT_FREEZE_RANK", -1) == setting("PMIX_RANK"); }

void freeze_if(const char* fault) {
    if (is_victim() && setting(fault) != 0) {
        std::raise(SIGSTOP);
    }
}

long sends = 0;
volatile long steps_left = 0;

#ifdef __x86_64__
constexpr long trap_flag = 0x100;

void step(int /*signal*/, siginfo_t* place, void* context) {
    steps_left = steps_left - 1;
    if (steps_left == 0) {
        static_cast<ucontext_t*>(context)->uc_mcontext.gregs[REG_EFL] &= ~trap_flag;
        std::raise(SIGSTOP);
    }
    const auto* const next = static_cast<const unsigned char*>(place->si_addr);
    if (steps_left < 0 && (next[0] & 0xf8) == 0x48 && next[1] == 0x87 && next[2] < 0xc0) {
        steps_left = 1;
    }
}

void set_stepping(bool is_on) {
    struct sigaction action {};
    action.sa_sigaction = step;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGTRAP, &action, nullptr);
    const auto flags = __builtin_ia32_readeflags_u64();
    __builtin_ia32_writeeflags_u64(is_on ? flags | trap_flag : flags & ~trap_flag);
}
#else
void set_stepping(bool /*is_on*/) {}
#endif

}  // namespace

extern "C" {

int MPI_Init_thread(int* count, char*** words, int wanted, int* provided) {
    freeze_if("FAULT_FREEZE_START");
    return real("MPI_Init_thread", count, words, wanted, provided);
}

int MPI_Finalize() {
    freeze_if("FAULT_FREEZE_END");
    const int code = real("MPI_Finalize");
    freeze_if("FAULT_FREEZE_EXIT");
    return code;
}

int MPI_Isend(const void* data, int size, void* type, int peer, int tag, void* ranks,
              void* request) {
    static const auto send = reinterpret_cast<decltype(&MPI_Isend)>(dlsym(RTLD_NEXT, "MPI_Isend"));
    const bool strikes =
        is_victim() && access("freeze", F_OK) == 0 && ++sends == setting("FAULT_FREEZE_SEND");
    if (strikes) {
        steps_left = setting("FAULT_FREEZE_STEP");
        set_stepping(true);
    }
    const int code = send(data, size, type, peer, tag, ranks, request);
    if (strikes) {
        set_stepping(false);
        if (steps_left != 0) {
            std::raise(SIGSTOP);
        }
    }
    if (size > 1'000'000) {
        freeze_if("FAULT_FREEZE_LARGE");
    }
    return code;
}

}  // extern "C"
