#include "sweep/engine/session.hpp"

#include <gmock/gmock.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "scratch.hpp"
#include "toy_study.hpp"

namespace sweep::engine::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

struct Outcome {
    std::uint64_t tasks;
    std::uint64_t failed;
    std::string stopped_by;
};

class LoneSession : public ::testing::Test {
  protected:
    Outcome run(const std::string& description, const WorkerFactory& factory = make_toy_worker) {
        ToySource source(Toy::parse(description), journal);
        options.briefing = description;
        const std::string stopped_by = session.run(source, journal, factory, options);
        return {source.ended, source.threw, stopped_by};
    }

    Scratch scratch;
    Journal journal{scratch / "journal", Journal::Mode::append};
    Session session;
    RunOptions options;
};

TEST_F(LoneSession, RunsReleasedTasksAndThenOnlyWhatIsNew) {
    EXPECT_EQ(run("groups=3 parents=4 children=5").tasks, 72U);
    EXPECT_EQ(run("groups=3 parents=4 children=5").tasks, 0U);
    EXPECT_EQ(run("groups=4 parents=4 children=5").tasks, 24U);
    EXPECT_EQ(Toy::parse("groups=4 parents=4 children=5").count_right(journal), 96U);
}

TEST_F(LoneSession, AnExceptionFailsOneTaskWithItsReason) {
    const Outcome outcome = run("parents=10 throwing=4");
    EXPECT_EQ(outcome.tasks, 10U);
    EXPECT_EQ(outcome.failed, 1U);
    EXPECT_THAT(journal.read(ToySource::failures), ElementsAre("task 4 went wrong"));
    EXPECT_EQ(run("parents=10").tasks, 1U);
}

TEST_F(LoneSession, AWorkerThatCannotBeMadeEndsTheRunAndFailsNoTask) {
    const auto broken = [](const Bytes&) -> Worker { throw std::runtime_error("no plant"); };
    EXPECT_THAT([&] { run("parents=10", broken); },
                ThrowsMessage<std::runtime_error>(HasSubstr(" cannot work: no plant")));
    EXPECT_EQ(journal.size(), 0U);
}

TEST_F(LoneSession, ASignalBeforeTheRunStopsItOnlyIfThereIsWork) {
    run("parents=2");
    ASSERT_EQ(std::raise(SIGUSR1), 0);
    EXPECT_EQ(run("parents=2").stopped_by, "");
    const Outcome outcome = run("parents=3");
    EXPECT_EQ(outcome.stopped_by, "SIGUSR1");
    EXPECT_EQ(outcome.tasks, 0U);
}

TEST_F(LoneSession, TasksGoOnDuringAPublicationAndSurviveItsFailure) {
    constexpr std::uint64_t tasks = 50;
    std::atomic<int> publications = 0;
    options.publish_seconds = 0;
    options.publish = [&] {
        ++publications;
        while (journal.size() < tasks) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        throw std::runtime_error("the disk is full");
    };
    // The second task waits for a publication to begin, and that waits for the last task.
    const auto waiting = [&](const Bytes& briefing) -> Worker {
        return [&, toy = make_toy_worker(briefing)](const Bytes& input) {
            while (input != "1" && publications == 0) {
                std::this_thread::sleep_for(std::chrono::milliseconds(1));
            }
            return toy(input);
        };
    };
    EXPECT_EQ(run("parents=" + std::to_string(tasks), waiting).tasks, tasks);
    EXPECT_GE(publications, 1);
}

}  // namespace
}  // namespace sweep::engine::testing
