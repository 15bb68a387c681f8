#include <gmock/gmock.h>

#include <bit>
#include <iomanip>
#include <set>
#include <sstream>

#include "rehearsal.hpp"
#include "study/records/hash.hpp"
#include "study/simulation/history.hpp"
#include "study/simulation/simulation_task.hpp"

// Journals outlive releases. A test here that fails means that users would lose their results, or
// misread them: change the code and not the test.

namespace sweep::study::testing {
namespace {

std::string from_hex(const std::string& text) {
    std::string bytes;
    std::istringstream words(text);
    for (std::string word; words >> word;) {
        for (std::size_t at = 0; at < word.size(); at += 2) {
            bytes += static_cast<char>(std::stoi(word.substr(at, 2), nullptr, 16));
        }
    }
    return bytes;
}

// 1, 2 and -0.5 as little-endian doubles, then the lengths 1 and 0.
const std::string one = " 000000000000f03f ";
const std::string two = " 0000000000000040 ";
const std::string half = " 000000000000e0bf ";
const std::string single = " 01000000 ";
const std::string empty = " 00000000 ";

/// The entries of a payload with one result, which has the tag 7.
const std::string entries = single + "0700000000000000 00" + empty;

/// `kind` is the quantity's code and its revision.
template <class Value>
void expect_format(Quantity quantity, const std::string& kind, const Value& value,
                   const std::string& hex) {
    const std::string pinned = from_hex("02" + kind + entries + hex);
    PayloadWriter writer(quantity);
    writer.add(7, Result<Value>{{Status::ok}, value});
    EXPECT_EQ(writer.take(), pinned) << kind;
    EXPECT_EQ(encode(find_result<Value>({pinned}, quantity, 7).value), encode(value)) << kind;
}

/// The same of a first revision, which format 1 holds as well.
template <class Value>
void expect_both_formats(Quantity quantity, const std::string& code, const Value& value,
                         const std::string& hex) {
    expect_format(quantity, code + "0100", value, hex);
    const std::string released = from_hex("01" + code + entries + hex);
    EXPECT_EQ(encode(find_result<Value>({released}, quantity, 7).value), encode(value)) << code;
}

TEST(RecordFormat, EveryQuantityKeepsItsBytes) {
    const std::string ones = single + one;
    const std::string complex = single + two + half;
    expect_format(Quantity::design, "01 0200",
                  DesignRecord{{{4, -0.5}}, {1}, {{2, -0.5}}, 1, {1, 0}},
                  single + "04" + half + single + single + complex + one + single + empty);
    expect_format(Quantity::growth, "02 0300", Growth{2, 1, -0.5}, two + one + half);
    expect_format(Quantity::forced_gains, "14 0200", ForcedGains{2, 1, -0.5}, two + one + half);
    expect_format(Quantity::resolvent_curve, "15 0200", Curve{{1}, {2}}, ones + single + two);
    for (const auto& [quantity, code] :
         {std::pair(Quantity::lqg, "16 0100"), {Quantity::forced_lqg, "17 0100"}}) {
        expect_format(quantity, code, LqgLoop{1, {2, 1, -0.5}, 2, 1},
                      one + two + one + half + two + one);
    }
    expect_format(Quantity::curve, "04 0300", Curve{{1}, {2}}, ones + single + two);
    expect_format(Quantity::perturbation, "05 0300",
                  Perturbation{{{2, -0.5}},
                               {},
                               {{1, 1}},
                               {{2, 2}},
                               {1},
                               {{2, -0.5}},
                               {},
                               {{1, 1}},
                               {1},
                               {2},
                               {{1, 2}}},
                  complex + empty + ones + one + single + two + two + ones + complex + empty +
                      ones + one + ones + single + two + ones + two);
    expect_both_formats(Quantity::ranking, "06", Ranking{{{1, 1}}, {2}},
                        single + "01" + one + single + two);
    expect_both_formats(Quantity::hankel_values, "07", HankelValues{{1}, 1}, ones + single);
    expect_both_formats(Quantity::truncation_error, "08", TruncationError{1, 2}, one + two);
    expect_both_formats(Quantity::search_start, "09", SearchStart{{0}, {{1}}},
                        single + empty + single + single + single);
    expect_both_formats(Quantity::screening, "0a", Score{{0}, 2}, single + empty + two);
    expect_format(Quantity::confirmation, "0b 0200", Score{{0}, 2}, single + empty + two);
    expect_format(Quantity::converged_growth, "0e 0300", Growth{2, 1, -0.5}, two + one + half);
    expect_format(Quantity::margins, "0f 0100", Margins{2, 1, -0.5}, two + one + half);
    expect_format(Quantity::control_weight, "10 0100", Number{2}, two);
    expect_format(Quantity::least_delay, "11 0200", Number{2}, two);
    expect_format(Quantity::grid_growth, "12 0200", Growth{2, 1, -0.5}, two + one + half);
    expect_format(Quantity::sensor_lost, "13 0200", Number{2}, two);
}

TEST(RecordFormat, ASimulationKeepsItsBytes) {
    const Sample sample{1, 2, -0.5, 2, {{{1, 2}, {-0.5, 1}}}, 2, {1, -0.5, 2}, 1, 2, -0.5};
    const std::string hex =
        one + two + half + two + one + two + half + one + two + one + half + two;
    expect_both_formats(Quantity::history, "0c", Stretch{{2, 1}, {sample}},
                        two + one + single + hex + one + two + half);
    const std::string released =
        "01 0c" + single + "0700000000000000 00" + empty + two + one + single + hex;
    const Sample read =
        find_result<Stretch>({from_hex(released)}, Quantity::history, 7).value.samples.at(0);
    EXPECT_TRUE(encode(read) == encode(sample) && std::isnan(read.production));
    EXPECT_EQ(link_to({&sample, 1}), hash_bytes(from_hex(hex)).low);
    expect_both_formats(Quantity::snapshot, "0d", Snapshot{2, {1}, {}, {2}, {1}, {2}, {}, {-2}},
                        two + single + one + empty + single + two + single + "0000803f" + single +
                            "00000040" + empty + single + "000000c0");
    const std::string state =
        " 0300000000000000 0400000000000000 0500000000000000 0600000000000000" + single + one;
    EXPECT_EQ(encode(Checkpoint{.name = {3, 4}, .link = 5, .state = {6, {1}, {{{2, -0.5}}}}}),
              from_hex("02" + state + single + single + two + half));
    EXPECT_EQ(decode<Checkpoint>(from_hex("01" + state)).state, (dns::State{6, {1}}));
}

TEST(RecordFormat, ASimulationKeepsItsSubject) {
    const Study study = study_from(R"(
        design = { reynolds = 500, wavenumbers = [[1, 2]], control_weight = 1 }
        [simulate]
        controllers = "lqr"
        start_from = "own"
        initial_energy = 1e-4
        box_over_pi = [8, 4]
        grid = [32, 16]
        end_time = 1
        snapshots = 0)");
    const DesignRecord design{{{1, -1}}, {0, 1}, {{1, 2}, {3, 4}}};
    PayloadWriter payload(Quantity::design);
    payload.add(0, Result<DesignRecord>{{Status::ok}, design});
    const Archive archive = [stored = payload.take()](const Subject&) {
        return std::vector{stored};
    };
    study::Run run = read_simulations(study, archive, study.grid().point(0), 0).runs[0];
    EXPECT_EQ(run.subject, hash_of(std::uint8_t{7}, 1U, 1U, false, 101, 1.0, 2.0, 500.0,
                                   std::vector{hash_of(1.0, 2.0, design.sensors, design.gain)}, 8.0,
                                   4.0, 32, 16, 0.5, 0.6, 0.1, 1e-4, 0.01, std::uint64_t{1}));
    run.history.resize(1);
    EXPECT_EQ(snapshot_subject(study, run, 0),
              hash_of(std::uint8_t{8}, run.subject, link_to(run.history)));
}

TEST(RecordFormat, AFailureHasAReasonAndNoValue) {
    const std::vector<std::string> payloads = {
        from_hex("0102 02000000 0100000000000000 06 02000000 6e6f 0200000000000000 03" + empty +
                 two + one + half)};
    const auto failed = find_result<Growth>(payloads, Quantity::growth, 1, 1);
    EXPECT_EQ(failed.status, Status::failed);
    EXPECT_EQ(failed.reason, "no");
    const auto unstable = find_result<Growth>(payloads, Quantity::growth, 2, 1);
    EXPECT_EQ(unstable.status, Status::unstable);
    EXPECT_EQ(unstable.value.energy, 2);
}

TEST(RecordFormat, ADesignWithoutAGainKeepsItsSensors) {
    const std::string payload = from_hex("0101" + single + "0000000000000000 04" + empty + single +
                                         "01" + one + empty + empty + two);
    const auto design = find_result<DesignRecord>({payload}, Quantity::design, 0, 1);
    EXPECT_EQ(design.status, Status::no_stabilising_gain);
    EXPECT_EQ(design.value.sensors, (std::vector<Sensor>{{1, 1}}));
}

TEST(RecordFormat, ALaterFormatIsPassedOverAndAShortRecordRefused) {
    EXPECT_EQ(find_result<Growth>({from_hex("0302ff")}, Quantity::growth, 0).status,
              Status::pending);
    EXPECT_THROW(std::ignore = find_result<Growth>({from_hex("0102ffffffff")}, Quantity::growth, 0),
                 std::runtime_error);
}

TEST(Format1, OnlyTheDesignsThatNewNumericsMayMoveAreOfAnEarlierRevision) {
    const auto revision = [](const std::string& sensors, const std::string& gain,
                             const std::string& starts) {
        const std::string status = gain == empty ? " 04" : " 00";
        const std::string payload = from_hex("0101" + single + "0000000000000000" + status + empty +
                                             sensors + single + empty + gain + two + starts);
        const auto is_of = [&](Revision which) {
            return find_result<DesignRecord>({payload}, Quantity::design, 0, which).value.cost == 2;
        };
        EXPECT_NE(is_of(1), is_of(2));
        return is_of(1) ? 1 : 2;
    };
    const std::string sensor = single + "01" + one;
    const std::string gain = single + two + half;
    EXPECT_EQ(revision(empty, gain, ""), 2);                // LQR, of the first release
    EXPECT_EQ(revision(empty, gain, empty + empty), 2);     // and of the second
    EXPECT_EQ(revision(sensor, gain, empty + empty), 2);    // a tuned controller
    EXPECT_EQ(revision(sensor, gain, single + single), 1);  // a gain of least cost
    EXPECT_EQ(revision(sensor, gain, ""), 1);               // one from fewer starts
    EXPECT_EQ(revision(sensor, empty, ""), 1);              // none, perhaps too soon
    EXPECT_EQ(revision(sensor, empty, single + empty), 2);  // none, from all the starts
}

TEST(Format1, MarginsStandAndGrowthsAreOfAnEarlierRevision) {
    const auto margins = find_result<Margins>({from_hex("010f" + entries + two + one + half + two)},
                                              Quantity::margins, 7);
    EXPECT_EQ(encode(margins.value), encode(Margins{2, 1, 2}));

    // What was not established had no value.
    const std::vector payloads{from_hex("010e 02000000 0100000000000000 07" + empty +
                                        "0200000000000000 00" + empty + two + one + half)};
    EXPECT_EQ(find_result<Growth>(payloads, Quantity::converged_growth, 2).status, Status::pending);
    EXPECT_EQ(find_result<Growth>(payloads, Quantity::converged_growth, 1, 1).status,
              Status::unresolved);
    EXPECT_EQ(find_result<Growth>(payloads, Quantity::converged_growth, 2, 1).value.energy, 2);
}

TEST(Hash, EveryInputBitMovesAboutHalfOfEachWord) {
    const std::string bytes(21, '\0');
    const Subject base = hash_bytes(bytes);
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        std::string changed = bytes;
        changed[bit / 8] = static_cast<char>(1U << (bit % 8));
        const Subject other = hash_bytes(changed);
        EXPECT_NEAR(std::popcount(other.high ^ base.high), 32, 16);
        EXPECT_NEAR(std::popcount(other.low ^ base.low), 32, 16);
    }
    EXPECT_NE(hash_bytes(bytes + '\0'), base);
}

Study variant(const std::map<std::string, std::string>& changes) {
    std::map<std::string, std::string> keys = changes;
    keys.insert({{"design.reynolds", "3000"},
                 {"design.wavenumbers", "[[1, 1]]"},
                 {"design.methods", "['bt']"},
                 {"design.sensors", "4"},
                 {"design.control_weight", "1e-6"}});
    std::string text;
    for (const auto& [key, value] : keys) {
        text += value.empty() ? "" : key + " = " + value + "\n";
    }
    return study_from(text);
}

Subject first_design(const std::map<std::string, std::string>& changes) {
    const Study study = variant(changes);
    return study.loop_subject(study.grid().point(0), 2);
}

TEST(Subjects, ChangeWithAllThatDeterminesADesign) {
    std::set<Subject> seen = {first_design({})};
    for (const auto& [key, value] :
         std::vector<std::pair<std::string, std::string>>{{"flow.profile", "'couette'"},
                                                          {"flow.points", "51"},
                                                          {"design.reynolds", "3001"},
                                                          {"design.wavenumbers", "[[1, 2]]"},
                                                          {"design.wavenumbers", "[[2, 1]]"},
                                                          {"design.methods", "['ce']"},
                                                          {"design.sensors", "5"},
                                                          {"design.control_weight", "1e-5"},
                                                          {"design.solver", "'anderson-moore'"},
                                                          {"design.robust_reynolds", "500"},
                                                          {"design.objective", "'growth'"},
                                                          {"design.delay", "0.1"},
                                                          {"design.delay", "0.2"},
                                                          {"design.order", "1"},
                                                          {"library.kinds", "['v']"},
                                                          {"library.heights", "[-1, 0, 1]"},
                                                          {"library.normalise", "true"}}) {
        EXPECT_TRUE(seen.insert(first_design({{key, value}})).second) << key;
    }
    // A shared layout also depends on the other wavenumbers.
    for (const char* shared : {"false", "true"}) {
        for (const char* waves : {"[[1, 1]]", "[[1, 1], [2, 1]]"}) {
            seen.insert(first_design({{"design.methods", "'search'"},
                                      {"design.shared_layout", shared},
                                      {"design.wavenumbers", waves}}));
        }
    }
    EXPECT_EQ(seen.size(), 1 + 17 + 3);

    // It depends on their weights too, which are not its own if each chooses one.
    const Study automatic = variant({{"design.methods", "'search'"},
                                     {"design.shared_layout", "true"},
                                     {"design.control_weight", "'auto'"}});
    Point point = automatic.grid().point(0);
    point[Axis::control_weight] = 1e-6;
    EXPECT_FALSE(seen.contains(automatic.loop_subject(point, 2)));
}

TEST(Subjects, IgnoreTheRest) {
    EXPECT_EQ(first_design({{"output", "'other.h5'"},
                            {"design.tolerance", "0.1"},
                            {"design.sensors", "[4, 9]"},
                            {"design.objective", "'cost'"},
                            {"design.delay", "0"},
                            {"design.order", "[0, 2]"},
                            {"evaluate.delay", "1"},
                            {"evaluate.reynolds", "500"},
                            {"evaluate.check_resolution", "true"},
                            {"save.growth_curves", "true"}}),
              first_design({}));
    const auto layout = [](const std::string& name, const std::string& heights) {
        return first_design({{"design.methods", "['" + name + "']"},
                             {"design.sensors", ""},
                             {"layouts." + name + ".v", heights}});
    };
    EXPECT_EQ(layout("walls", "[-1, 1]"), layout("renamed", "[1, -1]"));
    EXPECT_NE(layout("walls", "[-1, 1]"), layout("walls", "[-1, 0.9]"));
}

TEST(Subjects, KeepTheirValues) {
    const Study study = variant({});
    const Point point = study.grid().point(0);
    std::ostringstream names;
    for (const Subject& subject :
         {study.loop_subject(point, 0), study.loop_subject(point, 1), study.loop_subject(point, 2),
          study.point_subject(point), study.plant_subject(point), study.search_subject(point, 2)}) {
        names << std::hex << (subject.high ^ subject.low) << ' ';
    }
    names << study.condition_tag(0) << ' ' << design_stamp({{{1, 1}}, {0}, {{2, 3}}});
    EXPECT_EQ(names.str(),
              "e2719bad114bd41d 54c122b4dc8fe6e2 19da46ac3a66d936 feb2fa765b84899e "
              "f8bc81241c5f4bf9 9df0bd2250b562aa cb7b3540ba2a4097 6ede27fc77e2e28b");
}

}  // namespace
}  // namespace sweep::study::testing
