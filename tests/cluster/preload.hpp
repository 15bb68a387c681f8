#pragma once

#include <dlfcn.h>

#include <cstdlib>

// What the parts of the preloaded library share.

namespace sweep::testing {

inline long setting(const char* name, long otherwise = 0) {
    const char* const text = std::getenv(name);
    return text == nullptr ? otherwise : std::atol(text);
}

/// Calls the function that this library hides.
template <class Result = int, class... Arguments>
Result real(const char* name, Arguments... arguments) {
    return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace sweep::testing
