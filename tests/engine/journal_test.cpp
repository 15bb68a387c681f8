#include "sweep/engine/journal.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <random>
#include <thread>

#include "engine/journal_format.hpp"
#include "scratch.hpp"

namespace sweep::engine::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;
using Mode = Journal::Mode;

format::Scan scan_of(const std::filesystem::path& path) {
    return format::scan(File(path, O_RDONLY), [](auto&&...) {});
}

/// Format 1, written from docs/internals/storage.md with Python's struct and zlib. It must never
/// change.
constexpr std::string_view format_1 =
    "53574545504a4e4c01000000586c9328"
    "5357523120000000000000000000000000000000000000000eb55977403eff9f"
    "3031323334353637383961626364656630313233343536373839616263646566"
    "535752310400000008070605040302011817161514131211002d95d038c50e2f"
    "6761696e"
    "535752310000000001000000000000000200000000000000000000003533637c"
    "53575231020000000807060504030201181716151413121172fddb6ce281d913"
    "00ff";
constexpr std::string_view format_2_preamble = "53574545504a4e4c02000000b6c3263a";
constexpr Subject pinned{0x0102030405060708, 0x1112131415161718};
constexpr std::size_t preamble_size = 16;
constexpr std::size_t header_size = 32;
constexpr std::size_t first_record = preamble_size + header_size + 32;

Bytes from_hex(std::string_view digits) {
    Bytes bytes;
    for (std::size_t i = 0; i < digits.size(); i += 2) {
        bytes += static_cast<char>(std::stoi(std::string(digits.substr(i, 2)), nullptr, 16));
    }
    return bytes;
}

class JournalFile : public ::testing::Test {
  protected:
    void append(const Subject& subject, const Bytes& payload) const {
        Journal(path, Mode::append).append(std::vector<Record>{{subject, payload}});
    }

    void expect_refusal(const Bytes& bytes, const std::string& message) const {
        replace_file(path, bytes);
        EXPECT_THAT([&] { const Journal journal(path, Mode::append); },
                    ThrowsMessage<JournalError>(AllOf(HasSubstr(path), HasSubstr(message))));
        EXPECT_EQ(contents(path), bytes);
    }

    Scratch scratch;
    std::filesystem::path path = scratch / "map.h5.journal";
};

TEST_F(JournalFile, ReadsFormat1) {
    replace_file(path, from_hex(format_1));
    const Journal journal(path, Mode::read);
    EXPECT_EQ(journal.identity(), "0123456789abcdef0123456789abcdef");
    EXPECT_EQ(journal.size(), 3U);
    EXPECT_THAT(journal.read(pinned), ElementsAre("gain", Bytes("\0\xff", 2)));
    EXPECT_THAT(journal.read({1, 2}), ElementsAre(""));
    EXPECT_FALSE(journal.contains({2, 1}));
}

TEST_F(JournalFile, WritesFormat1) {
    replace_file(path, from_hex(format_1).substr(0, first_record));
    Journal(path, Mode::append)
        .append(std::vector<Record>{{pinned, "gain"}, {{1, 2}, ""}, {pinned, Bytes("\0\xff", 2)}});
    EXPECT_EQ(contents(path), from_hex(format_1));
}

TEST_F(JournalFile, LeavesANewerFormatAndAForeignFileUntouched) {
    expect_refusal(from_hex(format_2_preamble) + "more", "has format 2");
    expect_refusal("Somebody's notes, which are longer than a preamble.", "not a journal");
    expect_refusal("short", "not a journal");
}

TEST_F(JournalFile, ReadingCreatesAndChangesNothing) {
    EXPECT_EQ(Journal(path, Mode::read).identity(), "");
    EXPECT_FALSE(std::filesystem::exists(path));
    const Bytes torn = from_hex(format_1) + "SWR";
    replace_file(path, torn);
    Journal journal(path, Mode::read);
    EXPECT_EQ(torn.size() - scan_of(path).end, 3U);
    EXPECT_THROW(journal.append(std::vector<Record>{{pinned, ""}}), JournalError);
    EXPECT_EQ(contents(path), torn);
}

TEST_F(JournalFile, EachJournalHasItsOwnIdentityWhichOutlastsTheLossOfItsStart) {
    std::string identity;
    {
        Journal journal(path, Mode::append);
        identity = journal.identity();
        journal.append(std::vector<Record>(100, {pinned, Bytes(68, 'x')}));
        journal.sync();
    }
    EXPECT_NE(Journal(scratch / "other", Mode::append).identity(), identity);
    replace_file(path, contents(path).replace(0, 4096, 4096, '\0'));
    const Journal journal(path, Mode::append);
    EXPECT_EQ(journal.identity(), identity);
    EXPECT_EQ(journal.size(), 100 - (4096 - first_record + 99) / 100);
}

TEST_F(JournalFile, WarnsOfDamageButNotOfATornTail) {
    const auto log_of = [&](const Bytes& bytes) {
        replace_file(path, bytes);
        ::testing::internal::CaptureStderr();
        const Journal journal(path, Mode::read);
        return ::testing::internal::GetCapturedStderr();
    };
    Bytes bytes = from_hex(format_1);
    EXPECT_EQ(log_of(bytes.substr(0, bytes.size() - 1)), "");
    bytes[first_record + header_size] = 'G';
    EXPECT_THAT(log_of(bytes), AllOf(HasSubstr("warning"), HasSubstr("36 damaged bytes")));
}

TEST_F(JournalFile, AFrameInsideAPayloadIsNotARecord) {
    append({7, 7}, from_hex(format_1));
    replace_file(path, contents(path).replace(first_record, 1, "?"));
    EXPECT_EQ(Journal(path, Mode::read).size(), 0U);
}

TEST_F(JournalFile, DamageAfterOpeningIsAnErrorAndNotAWrongPayload) {
    append(pinned, "gain");
    const Journal journal(path, Mode::read);
    std::ofstream(path, std::ios::in | std::ios::out).seekp(first_record + header_size) << 'p';
    EXPECT_THROW(static_cast<void>(journal.read(pinned)), JournalError);
}

TEST_F(JournalFile, KeepsRecordsLargerThanItsReadBuffer) {
    const Bytes large(3'000'000, 'x');
    append(pinned, large);
    append(pinned, "after");
    EXPECT_TRUE(Journal(path, Mode::read).read(pinned) == (std::vector<Bytes>{large, "after"}));
}

TEST_F(JournalFile, AFullDiskLeavesItValidAndUsable) {
    append(pinned, "before");
    const Bytes before = contents(path);
    Journal journal(path, Mode::append);

    rlimit usual{};
    ASSERT_EQ(::getrlimit(RLIMIT_FSIZE, &usual), 0);
    const rlimit tight{before.size() + 50, usual.rlim_max};
    ASSERT_NE(std::signal(SIGXFSZ, SIG_IGN), SIG_ERR);
    ASSERT_EQ(::setrlimit(RLIMIT_FSIZE, &tight), 0);
    std::string message;
    try {
        journal.append(std::vector<Record>{{pinned, Bytes(100, 'x')}});
    } catch (const JournalError& error) {
        message = error.what();
    }
    ASSERT_EQ(::setrlimit(RLIMIT_FSIZE, &usual), 0);

    EXPECT_THAT(message, AllOf(HasSubstr(path), HasSubstr("free some space")));
    EXPECT_EQ(contents(path), before);
    journal.append(std::vector<Record>{{pinned, "after"}});
    EXPECT_THAT(Journal(path, Mode::read).read(pinned), ElementsAre("before", "after"));
}

TEST_F(JournalFile, AReaderDuringAppendsSeesAnUndamagedPrefix) {
    Journal writer(path, Mode::append);
    std::atomic<bool> writing = true;
    std::thread appending([&] {
        for (int number = 0; number < 3000; ++number) {
            writer.append(std::vector<Record>{{pinned, std::to_string(number) + Bytes(500, ' ')}});
        }
        writing = false;
    });
    do {
        const Journal reader(path, Mode::read);
        EXPECT_EQ(scan_of(path).damaged_stretches, 0U);
        for (const auto& payloads : {reader.read(pinned), writer.read(pinned)}) {
            EXPECT_TRUE(payloads.empty() || std::stoul(payloads.back()) == payloads.size() - 1);
        }
    } while (writing);
    appending.join();
}

/// Whatever is cut off or changed, exactly the records whose bytes are untouched come back.
class DamagedJournal : public JournalFile {
  protected:
    static constexpr std::uint64_t subjects = 5;

    void SetUp() override { ::testing::internal::CaptureStderr(); }
    void TearDown() override { ::testing::internal::GetCapturedStderr(); }

    void write_random(std::mt19937& random) {
        records_.assign(1 + random() % 20, {});
        for (Record& record : records_) {
            record = {{1, random() % subjects}, Bytes(random() % 100, '\0')};
            std::generate(record.payload.begin(), record.payload.end(), std::ref(random));
        }
        replace_file(path, from_hex(format_1).substr(0, first_record));
        Journal(path, Mode::append).append(records_);
        whole = contents(path);
    }

    [[nodiscard]] std::vector<Bytes> untouched(const Bytes& bytes, const Subject& subject) const {
        std::vector<Bytes> payloads;
        std::size_t offset = first_record;
        for (const Record& record : records_) {
            const std::size_t size = header_size + record.payload.size();
            if (record.subject == subject && offset <= bytes.size() &&
                bytes.substr(offset, size) == whole.substr(offset, size)) {
                payloads.push_back(record.payload);
            }
            offset += size;
        }
        return payloads;
    }

    void check(const Bytes& bytes) const {
        replace_file(path, bytes);
        std::size_t expected = 0;
        for (std::uint64_t low = 0; low < subjects; ++low) {
            expected += untouched(bytes, {1, low}).size();
        }
        try {
            append(pinned, "resumed");
        } catch (const JournalError&) {
            ASSERT_EQ(expected, 0U) << "a journal with sound records was refused";
            ASSERT_FALSE(whole.starts_with(bytes.substr(0, preamble_size)));
            return;
        }
        const Journal journal(path, Mode::read);
        ASSERT_EQ(journal.size(), expected + 1);
        ASSERT_THAT(journal.read(pinned), ElementsAre("resumed"));
        ASSERT_EQ(scan_of(path).end, std::filesystem::file_size(path));
        for (std::uint64_t low = 0; low < subjects; ++low) {
            ASSERT_EQ(journal.read({1, low}), untouched(bytes, {1, low}));
        }
    }

    Bytes whole;

  private:
    std::vector<Record> records_;
};

TEST_F(DamagedJournal, CutOrChangedAtEveryByte) {
    std::mt19937 random(1);
    write_random(random);
    for (std::size_t place = 0; place < whole.size(); ++place) {
        Bytes bytes = whole;
        bytes[place] = static_cast<char>(bytes[place] ^ (1 << place % 8));
        ASSERT_NO_FATAL_FAILURE(check(bytes)) << "changed at " << place;
        ASSERT_NO_FATAL_FAILURE(check(whole.substr(0, place))) << "cut at " << place;
    }
}

TEST_F(DamagedJournal, CutChangedZeroedAndOverwrittenAtRandom) {
    for (unsigned seed = 0; seed < 1000; ++seed) {
        std::mt19937 random(seed);
        write_random(random);
        Bytes bytes = whole;
        for (auto blows = random() % 6; blows > 0; --blows) {
            const std::size_t place = random() % bytes.size();
            const std::array<Bytes, 3> patches{Bytes(1, static_cast<char>(random())),
                                               Bytes(random() % 200, '\0'),
                                               whole.substr(random() % whole.size(), 300)};
            const Bytes& patch = patches.at(random() % patches.size());
            bytes.replace(place, patch.size(), patch);
        }
        bytes.resize(std::min(bytes.size(), random() % (2 * bytes.size())));
        ASSERT_NO_FATAL_FAILURE(check(bytes)) << "seed " << seed;
    }
}

}  // namespace
}  // namespace sweep::engine::testing
