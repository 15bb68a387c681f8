#include "sweep/dns/fate.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace sweep::dns::testing {
namespace {

constexpr auto poiseuille = channel::poiseuille_flow;

/// `describe` gives the energy, the wave energy and the friction over the laminar one at a time.
std::vector<Sample> history_of(double end, const auto& describe, double reynolds = 3000) {
    std::vector<Sample> history;
    for (int k = 0; k <= 2 * end; ++k) {
        const std::array<double, 3> values = describe(k / 2.0);
        history.push_back({k / 2.0, values[0], values[1], values[2] * std::sqrt(2 / reynolds)});
    }
    return history;
}

Outcome outcome_of(double end, const auto& describe, double reynolds = 3000) {
    return FateRules(poiseuille, reynolds).outcome(history_of(end, describe, reynolds));
}

TEST(FateRules, TheLevelIsHalfWayToTurbulence) {
    // Kim, Moin and Moser have Re_tau = 180 at a bulk Reynolds number of 5600, which is Re = 4200.
    const double laminar = std::sqrt(2.0 / 4200);
    EXPECT_DOUBLE_EQ(laminar_friction_velocity(poiseuille, 4200), laminar);
    EXPECT_NEAR(FateRules(poiseuille, 4200).level() / ((laminar + 180.0 / 4200) / 2), 1, 0.02);
    EXPECT_DOUBLE_EQ(FateRules(poiseuille, 4200, 1.2).level(), 1.2 * laminar);
    EXPECT_NEAR(FateRules(poiseuille, 3000).level() / std::sqrt(2.0 / 3000), 1.375, 5e-4);
    EXPECT_DOUBLE_EQ(FateRules(poiseuille, 100).level(), 1.15 * std::sqrt(2.0 / 100));
}

TEST(FateRules, CouettePoiseuilleFlowTakesTheLargerOfTheTwoStresses) {
    const auto level = [](const channel::BaseFlow& flow) { return FateRules(flow, 3000).level(); };
    EXPECT_EQ(level({1, -0.5, -1}), level(poiseuille));
    EXPECT_NEAR(level({1, 1, -1}), (std::sqrt(2.0 / 3000) + 0.19 / std::log10(3000)) / 2, 1e-15);
    EXPECT_NEAR(level({1, 3, -1}), 3 * FateRules(channel::couette_flow, 9000).level(), 1e-15);
}

TEST(FateRules, OnlyALastingRiseIsATransition) {
    const auto rise = [](double t) {
        return std::array{1e-2, 1e-3, (t >= 10 && t < 25) || (t >= 100 && t < 150) ? 1.7 : 1.1};
    };
    EXPECT_EQ(outcome_of(120, rise).fate, Fate::undecided);
    EXPECT_TRUE(std::isnan(outcome_of(120, rise).transition_time));
    EXPECT_EQ(outcome_of(140, rise).fate, Fate::transition);
    EXPECT_EQ(outcome_of(400, rise).transition_time, 100);
}

TEST(FateRules, FrictionFromSuctionOnAStreakIsNone) {
    const auto suction = [](double t) { return std::array{1e-2, t < 80 ? 1e-5 : 3e-3, 1.7}; };
    EXPECT_EQ(outcome_of(100, suction).fate, Fate::undecided);
    EXPECT_EQ(outcome_of(120, suction).transition_time, 80);
}

TEST(FateRules, AFlowIsLaminarOnlyIfAllOfItIsSmallAndFalling) {
    const auto flow = [](double streaks, double streak_rate, double waves, double wave_rate) {
        return [=](double t) {
            const double wave_energy = waves * std::exp(wave_rate * t) * (1.5 + std::sin(t));
            return std::array{streaks * std::exp(streak_rate * t) + wave_energy, wave_energy, 1.0};
        };
    };
    const auto dying = flow(1e-4, -0.005, 1e-8, -0.02);
    EXPECT_EQ(outcome_of(160, dying).fate, Fate::laminar);
    EXPECT_EQ(outcome_of(160, flow(1e-4, -0.005, 0, 0)).fate, Fate::laminar);
    EXPECT_EQ(outcome_of(140, dying).fate, Fate::undecided);
    EXPECT_EQ(outcome_of(900, dying, 7500).fate, Fate::undecided);
    EXPECT_EQ(outcome_of(160, flow(1.5e-3, -0.005, 1e-8, -0.02)).fate, Fate::undecided);
    // The total falls in both of these, while a small part of it grows.
    EXPECT_EQ(outcome_of(160, flow(1e-4, -0.005, 1e-12, 0.02)).fate, Fate::undecided);
    EXPECT_EQ(outcome_of(160, flow(1e-8, 0.005, 1e-4, -0.02)).fate, Fate::undecided);
}

TEST(FateRules, ATransitionIsDecidedWhenItsWavesBreakDown) {
    // The waves dip, and double every 9.9 time units. The friction jumps at t = 120.
    const auto flow = [](double dip_time, double dip_energy) {
        return [=](double t) {
            const double waves = dip_energy * std::exp2(std::abs(t - dip_time) / 9.9);
            return std::array{2 * waves, waves, t < 120 ? 1.1 : 1.7};
        };
    };
    EXPECT_EQ(outcome_of(200, flow(80, 1.25e-4)).transition_time, 120);
    EXPECT_EQ(outcome_of(200, flow(80, 1.25e-4)).decision_time, 110);
    EXPECT_EQ(outcome_of(200, flow(80, 2e-3)).decision_time, 90);
    EXPECT_EQ(outcome_of(200, flow(100, 1.25e-4)).decision_time, 130);
    // Without a breakdown all counts, up to the sample that confirms the transition.
    EXPECT_EQ(outcome_of(200, flow(110, 1e-9)).decision_time, 150);
    EXPECT_EQ(outcome_of(200, flow(2, 1e-3)).decision_time, 150);
    EXPECT_EQ(outcome_of(140, flow(80, 1.25e-4)).decision_time, 140);
}

TEST(FateRules, KnowsInTimeThatASamplePrecedesTheDecision) {
    const FateRules rules(poiseuille, 3000);
    // The waves dip at t = 80, and the friction is up from `onset` on.
    for (const auto& [onset, last_sure] : {std::pair(120.0, 110.0), {100.0, 100.0}}) {
        const std::vector<Sample> history = history_of(200, [start = onset](double t) {
            return std::array{2e-3, 1.25e-4 * std::exp2(std::abs(t - 80) / 10) * 1.001,
                              t >= start ? 1.7 : 1.0};
        });
        EXPECT_EQ(rules.outcome(history).decision_time, 110);
        for (std::size_t count = 1; count <= history.size(); ++count) {
            EXPECT_EQ(rules.precedes_decision(std::span(history).first(count)),
                      history[count - 1].time <= last_sure);
        }
    }
}

TEST(FateRules, TheEndTimeThatItNamesSettlesADecayingStreak) {
    const FateRules rules(poiseuille, 3000);
    for (const double peak : {1e-5, 1e-3, 2e-2}) {
        // Lift-up by a decaying roll, with its peak at t = 230.
        const auto streak = [=](double t) {
            return std::array{
                1e-7 * std::exp(-t / 100) + peak * std::pow(t / 230 * std::exp(1 - t / 230), 2),
                0.0, 1.0};
        };
        for (const double end : {5, 100, 240}) {
            ASSERT_EQ(outcome_of(end, streak).fate, Fate::undecided);
            const double named = rules.settling_time(history_of(end, streak));
            EXPECT_EQ(outcome_of(named, streak).fate, Fate::laminar) << peak << " at " << end;
            EXPECT_EQ(outcome_of(named / (end < 230 ? 20 : 4), streak).fate, Fate::undecided)
                << peak << " at " << end;
        }
    }
    const auto steady = [](double) { return std::array{1e-6, 1e-7, 1.0}; };
    EXPECT_TRUE(std::isinf(FateRules(poiseuille, 7500).settling_time(history_of(9, steady, 7500))));
}

TEST(FateRules, WithNoisySensorsASmallDisturbanceNeedOnlyStopGrowing) {
    const FateRules noisy(poiseuille, 3000, {}, true);
    const auto floor = [](double t) { return std::array{1e-6 * (1 + t / 1000), 1e-7, 1.0}; };
    EXPECT_EQ(outcome_of(160, floor).fate, Fate::undecided);
    EXPECT_EQ(noisy.outcome(history_of(160, floor)).fate, Fate::laminar);
    const auto growing = [](double t) { return std::array{1e-6, 1e-12 * std::exp(t / 20), 1.0}; };
    EXPECT_EQ(noisy.outcome(history_of(160, growing)).fate, Fate::undecided);
}

}  // namespace
}  // namespace sweep::dns::testing
