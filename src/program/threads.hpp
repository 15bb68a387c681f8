#pragma once

#include <string>

namespace sweep::program {

struct Threads {
    int count = 1;
    std::string warning{};  // if that is not what the environment asks for
};

/// How many threads a simulation gets in this process, which is one of so many ranks.
[[nodiscard]] Threads choose_threads(int ranks);

}  // namespace sweep::program
