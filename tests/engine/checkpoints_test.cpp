#include "sweep/engine/checkpoints.hpp"

#include <gtest/gtest.h>

#include "scratch.hpp"

namespace sweep::engine::testing {
namespace {

namespace fs = std::filesystem;

constexpr Subject name{1, 0xab};

struct CheckpointFolder : ::testing::Test {
    Scratch scratch;
    Journal journal{scratch / "a.journal", Journal::Mode::append};
    fs::path folder = checkpoints_path(scratch / "a");
    fs::path file = scratch / "a.checkpoints/000000000000000100000000000000ab.checkpoint";
    OutputLock lock{scratch / "a"};
    Checkpoints checkpoints{folder, journal, lock};
};

TEST_F(CheckpointFolder, HoldsOnlyTheNewestAndGoesWithTheLast) {
    EXPECT_EQ(checkpoints.load(name), "");
    checkpoints.save(name, "a long old state");
    checkpoints.save(name, "new");
    EXPECT_EQ(checkpoints.load(name), "new");
    EXPECT_EQ(std::distance(fs::directory_iterator(folder), {}), 1);
    checkpoints.remove(name);
    EXPECT_FALSE(fs::exists(folder));
}

// Checkpoints outlive releases: change the code and not this test.
TEST_F(CheckpointFolder, KeepsItsBytes) {
    using namespace std::string_literals;
    checkpoints.save(name, "state");
    EXPECT_EQ(contents(file),
              "SWEEPJNL\x01\x00\x00\x00\x58\x6c\x93\x28"
              "SWR1\x05\x00\x00\x00"
              "\x01\x00\x00\x00\x00\x00\x00\x00\xab\x00\x00\x00\x00\x00\x00\x00"
              "\xfb\xd2\x93\xa3\x2b\x02\x82\xa9"
              "state"s);
}

TEST_F(CheckpointFolder, ReadsACutOrChangedOrMisnamedFileAsNone) {
    checkpoints.save(name, "state");
    const std::string whole = contents(file);
    for (std::size_t at = 0; at < whole.size(); ++at) {
        std::string changed = whole;
        changed[at] ^= 1;
        for (const std::string& bytes : {changed, whole.substr(0, at)}) {
            replace_file(file, bytes);
            EXPECT_EQ(checkpoints.load(name), "") << at;
        }
    }
    replace_file(folder / "000000000000000200000000000000ab.checkpoint", whole);
    EXPECT_EQ(checkpoints.load({2, name.low}), "");
}

TEST_F(CheckpointFolder, IsClearedOfCheckpointsOnlyByAnEmptyJournal) {
    journal.append(std::vector{Record{name, "history"}});
    checkpoints.save(name, "state");
    replace_file(folder / "notes.txt", "mine");
    EXPECT_EQ(Checkpoints(folder, journal, lock).load(name), "state");
    Journal fresh(scratch / "b.journal", Journal::Mode::append);
    EXPECT_EQ(Checkpoints(folder, fresh, lock).load(name), "");
    EXPECT_EQ(contents(folder / "notes.txt"), "mine");
}

TEST_F(CheckpointFolder, AFailureToWriteIsAnError) {
    replace_file(folder, "a file where the folder belongs");
    EXPECT_THROW(checkpoints.save(name, "state"), JournalError);
}

}  // namespace
}  // namespace sweep::engine::testing
