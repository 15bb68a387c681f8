#pragma once

#include <gmock/gmock.h>

#include <string>

#include "sweep/job/job.hpp"

namespace sweep::job {

/// A valid job. Text added to it goes into [design], from line 6.
inline const std::string small_job = R"([design]
reynolds = 3000
wavenumbers = [[1, 0]]
methods = ["bt"]
sensors = 4
)";

/// A valid job on one plant of the user's. Added text goes into [design], from line 5.
inline const std::string own_plant_job = R"([plant]
file = "plant.mat"
[design]
methods = ["all"]
)";

inline Job parse(const std::string& text) { return parse_job(text, "a.toml"); }

/// The message for a bad job, or "accepted".
inline std::string refusal(const std::string& text) {
    try {
        (void)parse(text);
    } catch (const JobError& error) {
        return error.what();
    }
    return "accepted";
}

/// The job has this mistake, and no other is reported because of it.
inline void expect_only(const std::string& text, const std::string& message) {
    const std::string said = refusal(text);
    EXPECT_THAT(said, testing::HasSubstr(message));
    EXPECT_EQ(said.find('\n'), std::string::npos) << said;
}

inline std::string replaced(std::string text, const std::string& old, const std::string& with) {
    std::size_t at = text.find(old);
    EXPECT_NE(at, std::string::npos) << old;
    for (; at != std::string::npos; at = text.find(old, at + with.size())) {
        text.replace(at, old.size(), with);
    }
    return text;
}

}  // namespace sweep::job
