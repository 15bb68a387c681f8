#include "sweep/engine/lock.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <csignal>
#include <optional>
#include <thread>

#include "engine/periodic.hpp"
#include "scratch.hpp"
#include "sweep/engine/journal.hpp"

namespace sweep::engine::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;
using ::testing::ThrowsMessage;

constexpr std::chrono::milliseconds quick{20};
/// Neither a test that waited for this, nor one that missed it, would end in time.
constexpr std::chrono::hours never{1};

class Lock : public ::testing::Test {
  protected:
    /// What a run on another node leaves in the file, on a file system whose locks are per node.
    void beat_elsewhere(int beats) const {
        std::ofstream(file, std::ios::in | std::ios::out)
            << "sweep-lock-1 node7 4242 other-kernel other-run " << beats << '\n';
    }

    Scratch scratch;
    std::filesystem::path output = scratch / "map.h5";
    std::filesystem::path file = scratch / "map.h5.lock";
};

TEST_F(Lock, RefusesASecondHolderUntilTheFirstLetsGo) {
    std::optional<OutputLock> first(std::in_place, output, quick);
    EXPECT_THAT([&] { const OutputLock second(output); },
                ThrowsMessage<OutputBusy>(HasSubstr("process " + std::to_string(::getpid()))));
    EXPECT_THROW(OutputLock{output}, OutputBusy);
    first.reset();
    EXPECT_FALSE(std::filesystem::exists(file));
    EXPECT_NO_THROW(OutputLock(output, quick));
}

TEST_F(Lock, FollowsAHolderThatEndsBeforeItsNextHeartbeat) {
    std::optional<OutputLock> first(std::in_place, output, never);
    const std::jthread ending([&] {
        std::this_thread::sleep_for(default_heartbeat / 2);
        first.reset();
    });
    EXPECT_NO_THROW(OutputLock{output});
}

TEST_F(Lock, AKilledRunOnThisNodeCausesNoWait) {
    EXPECT_EXIT(
        {
            const OutputLock doomed(output);
            ::kill(::getpid(), SIGKILL);
        },
        ::testing::KilledBySignal(SIGKILL), "");
    ASSERT_THAT(contents(file), StartsWith("sweep-lock-1 "));
    EXPECT_NO_THROW(OutputLock(output, never));
}

TEST_F(Lock, TakesOverFromASilentRunOnAnotherNode) {
    replace_file(file, "");
    beat_elsewhere(3);
    const OutputLock lock(output, quick);
    EXPECT_THAT(contents(file), HasSubstr(" " + std::to_string(::getpid()) + " "));
}

TEST_F(Lock, YieldsToABeatingRunOnAnotherNode) {
    replace_file(file, "");
    beat_elsewhere(0);
    const Periodic heart(quick, [&, beats = 0]() mutable {
        beat_elsewhere(++beats);
        return Seconds(quick);
    });
    EXPECT_THAT([&] { const OutputLock lock(output); },
                ThrowsMessage<OutputBusy>(HasSubstr("process 4242 on node7")));
    EXPECT_TRUE(std::filesystem::exists(file));
}

TEST_F(Lock, AHolderWhoseFileWasDeletedStopsAndLeavesTheNextOneAlone) {
    std::optional<OutputLock> first(std::in_place, output, quick);
    const auto folder = first->staging(output.parent_path());
    std::filesystem::remove(file);
    while (std::filesystem::exists(folder)) {
        std::this_thread::sleep_for(quick);
    }
    EXPECT_THAT([&] { first->verify(); }, ThrowsMessage<OutputBusy>(HasSubstr("lock was deleted")));

    const OutputLock second(output, quick);
    first.reset();
    EXPECT_EQ(find_holder(output).state, Holder::State::alive);
    EXPECT_NO_THROW(second.verify());
}

TEST_F(Lock, ATakeoverLeavesTheOldHolderNothingToWriteTo) {
    const Record early{{1, 1}, "early"};
    const Record fresh{{1, 2}, "fresh"};
    const Record stale{{1, 3}, "stale"};
    std::optional<OutputLock> first(std::in_place, output, never);
    Journal old_journal(journal_path(output), Journal::Mode::append);
    old_journal.append({&early, 1});
    const auto unfinished = first->staging(output.parent_path()) / "results";
    replace_file(unfinished, "stale");

    const OutputLock second(output, quick);
    Journal(journal_path(output), Journal::Mode::append).append({&fresh, 1});
    replace_file(output, "fresh");
    const std::string journal = contents(journal_path(output));

    old_journal.append({&stale, 1});
    EXPECT_THROW(std::filesystem::rename(unfinished, output), std::filesystem::filesystem_error);
    EXPECT_THROW(first->remove(output), OutputBusy);
    first.reset();
    EXPECT_EQ(contents(journal_path(output)), journal);
    EXPECT_EQ(Journal(journal_path(output), Journal::Mode::read).size(), 2U);
    EXPECT_EQ(contents(output), "fresh");
    EXPECT_EQ(find_holder(output, quick).state, Holder::State::alive);
}

TEST_F(Lock, TellsALivingHolderFromASuspendedASilentAndADeadOne) {
    EXPECT_EQ(find_holder(output, never).state, Holder::State::none);
    {
        OutputLock lock(output, quick);
        lock.set_remark("half done");
        const Holder holder = find_holder(output);
        EXPECT_EQ(holder.state, Holder::State::alive);
        EXPECT_EQ(holder.process, ::getpid());
        EXPECT_EQ(find_holder(output).remark, "half done");
    }
    std::string claim;
    {
        const OutputLock lock(output, never);
        EXPECT_EQ(find_holder(output, quick).state, Holder::State::suspended);
        claim = contents(file);
    }
    replace_file(file, claim);
    EXPECT_EQ(find_holder(output, never).state, Holder::State::dead);
    beat_elsewhere(0);
    EXPECT_EQ(find_holder(output, quick).state, Holder::State::silent);
}

TEST_F(Lock, NamesAFileThatItCannotWrite) {
    EXPECT_THAT([&] { const OutputLock lock(scratch / "absent/map.h5"); },
                ThrowsMessage<std::system_error>(HasSubstr("absent/map.h5.lock: cannot write")));
}

}  // namespace
}  // namespace sweep::engine::testing
