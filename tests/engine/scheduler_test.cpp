#include "engine/scheduler.hpp"

#include <gmock/gmock.h>

#include <random>

#include "simulation.hpp"

namespace sweep::engine::testing {
namespace {

using ::testing::AllOf;
using ::testing::Each;
using ::testing::Ge;
using ::testing::Le;

/// A forest of tasks whose true times are what they claim, on workers that cache one group.
class Forest : public Source {
  public:
    /// Adds a task that `parent` releases, or with none a task to draw. Returns its number.
    std::size_t add(std::uint64_t group, double seconds, double setup, int parent = -1) {
        const std::size_t number = tasks_.size();
        tasks_.push_back({std::to_string(number), group, seconds, setup, 0});
        children_.emplace_back();
        runs.push_back(0);
        work += seconds;
        if (parent < 0) {
            roots_.push_back(number);
        } else {
            children_.at(parent).push_back(number);
            tasks_.at(parent).later_seconds += seconds;
        }
        return number;
    }

    void let_wait(std::size_t number) { tasks_.at(number).can_wait = true; }

    /// Groups of designs that each release evaluations, at about the real study's costs.
    void add_sweep(int groups, int designs, int evaluations) {
        for (int group = 0; group < groups; ++group) {
            for (int design = 0; design < designs; ++design) {
                const auto parent = static_cast<int>(add(group, 0.1, 0.3));
                for (int evaluation = 0; evaluation < evaluations; ++evaluation) {
                    add(group, 0.01, 0.02, parent);
                }
            }
        }
    }

    double play(std::size_t ranks, double latency = 0) {
        std::vector<std::pair<std::uint64_t, double>> caches(ranks, {~0ULL, 0});
        const auto run = [&](std::size_t worker, const Bytes& input) {
            const Task& task = tasks_.at(std::stoul(input));
            ++runs.at(std::stoul(input));
            auto& [group, paid] = caches[worker];
            if (group != task.group) {
                caches[worker] = {task.group, 0};
                ++misses;
            }
            const double setup = std::max(0.0, task.setup_seconds - paid);
            paid += setup;
            return Effect{task.seconds + setup, {}};
        };
        return simulate(*this, {ranks, latency, 0, run});
    }

    std::vector<Task> draw() override {
        return drawn < roots_.size() ? std::vector{tasks_[roots_[drawn++]]} : std::vector<Task>{};
    }
    std::vector<Task> finished(const Task& task, const std::vector<Record>& /*records*/) override {
        std::vector<Task> released;
        for (const std::size_t child : children_.at(std::stoul(task.input))) {
            released.push_back(tasks_[child]);
        }
        return released;
    }
    std::vector<Record> failed(const Task& /*task*/, const std::string& /*reason*/) override {
        return {};
    }
    [[nodiscard]] Progress progress() const override { return {}; }

    std::vector<int> runs;
    std::size_t drawn = 0;
    int misses = 0;
    double work = 0;

  private:
    std::vector<Task> tasks_;
    std::vector<std::vector<std::size_t>> children_;
    std::vector<std::size_t> roots_;
};

TEST(Scheduler, RunsEveryTaskOfARandomForestExactlyOnce) {
    for (unsigned seed = 0; seed < 200; ++seed) {
        std::mt19937 random(seed);
        const auto seconds = [&] { return random() % 3 == 0 ? 0 : 1e-6 * (1 << random() % 22); };
        Forest forest;
        const auto groups = 1 + random() % 20;
        const auto tasks = static_cast<unsigned>(random() % 600);
        for (unsigned task = 0; task < tasks; ++task) {
            const int parent =
                task > 0 && random() % 2 == 0 ? static_cast<int>(random() % task) : -1;
            forest.add(random() % groups, seconds(), seconds(), parent);
        }
        forest.play(1 + random() % 40, seconds());
        ASSERT_THAT(forest.runs, Each(1)) << "seed " << seed;
    }
}

TEST(Scheduler, FillsEachCacheOnceWhenGroupsOutnumberWorkers) {
    Forest forest;
    forest.add_sweep(200, 10, 5);
    const double seconds = forest.play(4, 1e-3);
    EXPECT_LE(forest.misses, 200 + 2 * 4);
    EXPECT_LT(seconds, 1.02 * (forest.work + 200 * 0.3) / 4);
}

TEST(Scheduler, SharesTheEvaluationsOfOneDesign) {
    Forest forest;
    forest.add_sweep(1, 1, 200);
    EXPECT_LT(forest.play(2, 1e-3), 0.3 + 0.1 + 1.05 * 200 * 0.01 / 2);
}

TEST(Scheduler, SpreadsFewGroupsOverManyWorkers) {
    Forest forest;
    forest.add_sweep(3, 400, 11);
    const double seconds = forest.play(60, 1e-3);
    EXPECT_LT(seconds, 0.3 + 1.05 * forest.work / 60);
}

TEST(Scheduler, StartsTheLongestChainFirst) {
    Forest forest;
    for (int task = 0; task < 10; ++task) {
        forest.add(0, 1, 0);
    }
    forest.add(0, 9.5, 0, static_cast<int>(forest.add(0, 0.5, 0)));
    EXPECT_DOUBLE_EQ(forest.play(2), 10);
}

TEST(Scheduler, LeavesAWorkerIdleWhenItsCacheMissWouldDelayTheEnd) {
    Forest forest;
    forest.add(0, 0.1, 5);
    forest.add(0, 0.1, 5);
    EXPECT_DOUBLE_EQ(forest.play(2), 5.2);
    EXPECT_EQ(forest.misses, 1);
}

TEST(Scheduler, KeepsTasksThatCanWaitForAWorkerThatWouldIdle) {
    Forest forest;
    forest.add(0, 3, 0);
    forest.add(1, 3, 0);
    forest.add(2, 2, 0);
    forest.let_wait(forest.add(0, 1, 0));
    forest.let_wait(forest.add(1, 1, 0));
    EXPECT_DOUBLE_EQ(forest.play(2), 5);  // It takes 6 if each stays with its group.
}

TEST(Scheduler, StartsBeforeAllIsDrawnWithoutSharingGroups) {
    Forest forest;
    forest.add_sweep(100, 100, 0);
    Scheduler scheduler(64);
    EXPECT_TRUE(scheduler.refill(forest));
    EXPECT_LT(forest.drawn, 3000U);
    EXPECT_EQ(scheduler.assign().size(), (forest.drawn + 99) / 100);
}

TEST(Scheduler, DrawsOnlyAsFarAheadAsItNeeds) {
    Forest forest;
    forest.add_sweep(100, 100, 0);
    Scheduler(2).refill(forest);
    EXPECT_GE(forest.drawn, 200U);
    EXPECT_LE(forest.drawn, 1000U);
}

TEST(Scheduler, RunsReleasedTasksBeforeTheyPileUp) {
    Forest forest;
    forest.add_sweep(1, 100, 50);
    Scheduler scheduler(1);
    scheduler.refill(forest);
    scheduler.add(forest.finished({scheduler.assign().at(0).inputs.at(0)}, {}));
    scheduler.complete(0, 1);
    const Bytes next = scheduler.assign().at(0).inputs.at(0);
    EXPECT_THAT(std::stoi(next), AllOf(Ge(1), Le(50))) << "not one of the first design's";
}

TEST(Scheduler, QueuesNothingBehindATaskThatProvedLongerThanItsGuess) {
    Forest forest;
    for (int task = 0; task < 1000; ++task) {
        forest.add(0, 0, 0);
    }
    Scheduler scheduler(1);
    scheduler.refill(forest);
    EXPECT_EQ(scheduler.assign().at(0).inputs.size(), 1U);
    scheduler.complete(0, 10);
    EXPECT_EQ(scheduler.assign().at(0).inputs.size(), 1U);
}

TEST(Scheduler, HelpsTheGroupThatProvedSlowerThanItsGuess) {
    Forest forest;
    for (int task = 0; task < 10; ++task) {
        forest.add(0, 1.2, 0);
        forest.add(1, 1.1, 0);
    }
    forest.add(2, 1, 0);
    Scheduler scheduler(3);
    scheduler.refill(forest);
    ASSERT_EQ(scheduler.assign().size(), 3U);
    ASSERT_EQ(scheduler.complete(0, 1.2).group, 0U);
    ASSERT_EQ(scheduler.complete(1, 5).group, 1U);
    ASSERT_EQ(scheduler.complete(2, 1).group, 2U);
    ASSERT_EQ(scheduler.assign().size(), 3U);
    EXPECT_EQ(scheduler.complete(2, 5).group, 1U);
}

TEST(Scheduler, KnowsItsTasksInHandAndHowSlowTheyAre) {
    Forest forest;
    forest.add(0, 6, 0, static_cast<int>(forest.add(0, 2, 0)));
    forest.add(1, 10, 0);
    Scheduler scheduler(2);
    scheduler.refill(forest);
    ASSERT_EQ(scheduler.assign().size(), 2U);
    EXPECT_EQ(scheduler.in_hand().size(), 2U);
    EXPECT_EQ(scheduler.slowness(), 1);
    scheduler.complete(0, 30);
    ASSERT_EQ(scheduler.in_hand().size(), 1U);
    EXPECT_EQ(scheduler.in_hand().front()->seconds, 2);
    EXPECT_NEAR(scheduler.slowness(), 3, 0.1);
}

TEST(Scheduler, HidesTheLatencyOfTinyTasks) {
    Forest forest;
    for (int task = 0; task < 10'000; ++task) {
        forest.add(task, 1e-4, 0);
    }
    EXPECT_LT(forest.play(2, 1e-3), 1.2 * forest.work / 2);
}

}  // namespace
}  // namespace sweep::engine::testing
