#include "engine/progress.hpp"

#include <gtest/gtest.h>

namespace sweep::engine {
namespace {

TEST(Progress, DescribesDurationsInTwoUnits) {
    EXPECT_EQ(describe_duration(Seconds(0.2)), "1 s");
    EXPECT_EQ(describe_duration(Seconds(59.5)), "1 min 00 s");
    EXPECT_EQ(describe_duration(Seconds(185)), "3 min 05 s");
    EXPECT_EQ(describe_duration(Seconds(97'620)), "27 h 07 min");
}

std::string line_after(double seconds, const Progress& at_start, const Progress& now,
                       const std::vector<TaskInHand>& in_hand = {}) {
    return describe_progress(now, foresee(at_start, now, in_hand, Seconds(seconds)));
}

Progress by_seconds(double done) { return {"0 of 4 cases", true, done, 100}; }

TEST(Progress, EstimatesFromThisRunsWorkAlone) {
    EXPECT_EQ(line_after(10, by_seconds(50), by_seconds(60)),
              "60% (0 of 4 cases), about 40 s left");
}

TEST(Progress, FollowsTheSecondsWhereTheCountStandsStill) {
    EXPECT_EQ(line_after(10, by_seconds(0), by_seconds(25)), "25% (0 of 4 cases), about 30 s left");
}

TEST(Progress, CountsALongTaskByItsAge) {
    const auto at_age = [](double age) {
        return line_after(100 + age, by_seconds(0), by_seconds(50),
                          {{50, Seconds(100), Seconds(age)}});
    };
    EXPECT_EQ(at_age(0), "50% (0 of 4 cases), about 1 min 40 s left");
    EXPECT_EQ(at_age(50), "75% (0 of 4 cases), about 50 s left");
    EXPECT_EQ(at_age(400), "90% (0 of 4 cases), about 1 min 40 s left");
}

TEST(Progress, IdleRanksDoNotShortenTheLastTask) {
    EXPECT_EQ(line_after(3, by_seconds(0), by_seconds(75), {{25, Seconds(25), Seconds(0)}}),
              "75% (0 of 4 cases), about 25 s left");
}

TEST(Progress, GivesNoEstimateWithoutAPace) {
    EXPECT_EQ(line_after(9, by_seconds(50), by_seconds(50)), "50% (0 of 4 cases)");
    EXPECT_EQ(line_after(9, {}, {"0 of 0 cases"}), "0% (0 of 0 cases)");
    EXPECT_EQ(line_after(9, {}, {"5 of 10 cases", false, 5, 10}), "50% (5 of 10 cases)");
}

TEST(Progress, IsNeverWholeWhileTheRunGoesOn) {
    EXPECT_EQ(line_after(9, {}, {"10 of 10 cases", true, 10, 10}), "99% (10 of 10 cases)");
}

}  // namespace
}  // namespace sweep::engine
