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

TEST(Progress, EstimatesFromThisRunsWorkAlone) {
    EXPECT_EQ(describe_progress({100, 200}, {120, 200}, {}, Seconds(10), "cases"),
              "60% (120 of 200 cases), about 40 s left");
}

TEST(Progress, PrefersTheSchedulersEstimateOnlyAtFirst) {
    EXPECT_EQ(describe_progress({0, 200}, {1, 200}, 3, Seconds(10), "cases"),
              "0% (1 of 200 cases), about 30 s left");
    EXPECT_EQ(describe_progress({0, 200}, {100, 200}, 3, Seconds(10), "cases"),
              "50% (100 of 200 cases), about 10 s left");
}

TEST(Progress, ASummaryReplacesTheCount) {
    EXPECT_EQ(describe_progress({0, 200}, {50, 200, "1 of 4 runs"}, {}, Seconds(10), "cases"),
              "25% (1 of 4 runs), about 30 s left");
}

TEST(Progress, GivesNoEstimateWithoutARateOrWithNothingLeft) {
    EXPECT_EQ(describe_progress({5, 10}, {5, 10}, {}, Seconds(9), "cases"), "50% (5 of 10 cases)");
    EXPECT_EQ(describe_progress({0, 0}, {0, 0}, {}, Seconds(9), "cases"), "100% (0 of 0 cases)");
    EXPECT_EQ(describe_progress({0, 10}, {5, 10, "", false}, 1, Seconds(9), "cases"),
              "50% (5 of 10 cases)");
}

}  // namespace
}  // namespace sweep::engine
