#include <algorithm>

#include "examples.hpp"
#include "sweep/job/limits.hpp"

namespace sweep::job {
namespace {

using testing::HasSubstr;

void expect_for_reynolds(const std::string& value, const std::string& message) {
    expect_only(replaced(small_job, "3000", value), message);
}

std::string repeated(const std::string& text, std::size_t times) {
    std::string result;
    for (std::size_t i = 0; i < times; ++i) {
        result += text;
    }
    return result;
}

TEST(Mistakes, AMisspeltKeyGetsASuggestion) {
    expect_only(replaced(small_job, "sensors", "sensor"),
                R"(a.toml:5:1: unknown key "design.sensor"; did you mean "design.sensors"?)");
    expect_only(replaced(small_job, "reynolds", "Re"), R"(did you mean "design.reynolds"?)");
    expect_only(replaced(small_job, "design", "desing"), R"(did you mean "design"?)");
    expect_only(small_job + "[library]\nnormalize = true", R"(mean "library.normalise"?)");
    expect_only(small_job + "points = 33", R"(did you mean "flow.points"?)");
    expect_only(small_job + "output = 'a.h5'", R"("output", above all tables?)");
    expect_only(small_job + "[flow]\ncolour = 1",
                R"(expected "profile", "points", "actuated_walls" or "wall_speed")");
    expect_only(small_job + "[layouts.a]\ntaux = 1", R"(did you mean "layouts.a.tau_x"?)");
    expect_only(replaced(small_job, "bt", "a") + "[layout.a]\nv = 1", R"(mean "layouts"?)");
    expect_for_reynolds("{ from = 1, to = 2, stpe = 1 }", R"(mean "design.reynolds.step"?)");
}

TEST(Mistakes, KeysThatCannotGoTogetherAreRefusedWithTheReason) {
    expect_only(small_job + "shared_layout = true",
                R"(a.toml:6:1: "design.shared_layout" needs "search" in "design.methods")");
    expect_only(own_plant_job + "shared_layout = true", "is for the channel");
    expect_only(small_job + "delay = [0.1, 0.2]", R"(list others in "evaluate.delay")");
    expect_only(small_job + "delay = -1", R"("design.delay" must be)");
    expect_only(small_job + "order = 1.5", R"("design.order" must be)");
    expect_only(small_job + "objective = 'grow'", R"(did you mean "growth"?)");
    expect_only(small_job + "[layouts.a]\np = [0, 0.5]", "is read only at the walls; use -1 or 1");
    expect_only(small_job + "[library]\nkinds = ['v', 'p']\nheights = [0, 0.5]",
                "has neither wall");
    for (const std::string line : {"objective = 'growth'", "delay = 0.1", "order = [0, 2]"}) {
        const std::string key = "\"design." + line.substr(0, line.find(' '));
        expect_only(small_job + "solver = 'anderson-moore'\n" + line, "cannot go with " + key);
    }
}

TEST(Mistakes, AMisspeltValueGetsASuggestion) {
    expect_only(small_job + "[flow]\nprofile = 'poiseulle'", R"(did you mean "poiseuille"?)");
    expect_only(small_job + "solver = 'newton'", R"(use "fast" or "anderson-moore")");
    expect_only(replaced(small_job, "bt", "serach"), R"(did you mean "search"?)");
}

TEST(Mistakes, AMissingKeyIsNamed) {
    expect_only("", R"(a.toml: "design" is missing)");
    for (const std::string key : {"reynolds", "wavenumbers", "methods", "sensors"}) {
        expect_only(replaced(small_job, key, "#"), "1:1: \"design." + key + "\" is missing");
    }
    expect_only(replaced(small_job, "reynolds", "robust_reynolds"),
                "\"design.reynolds\" is missing");
    expect_only(replaced(small_job, "wavenumbers = [[1, 0]]", "alpha = 1"), "beta\" is missing");
    expect_only(small_job + "[layouts.a]", "at least one sensor");
}

TEST(Mistakes, AWrongTypeIsNamed) {
    expect_for_reynolds("'3000'", R"(must be a number, without quotes, not the text "3000")");
    expect_for_reynolds("[1, [2]]", R"(2:16: "design.reynolds" must be a number, not a list)");
    expect_for_reynolds("[]", "is an empty list");
    expect_only("flow = 'couette'\n" + small_job, "must be a table, [flow]");
    expect_only(small_job + "[save]\nerror_norms = 1", "true or false");
    expect_only(replaced(small_job, "[[1, 0]]", "[1, 0]"), "list of [alpha, beta] pairs");
    expect_only(replaced(small_job, "[[1, 0]]", "[[1, 0, 2]]"), "list of [alpha, beta] pairs");
    expect_only(replaced(small_job, "[[1, 0]]", "[[]]"), "is an empty list");
}

TEST(Mistakes, AnImpossibleValueIsNamed) {
    for (const std::string value : {"0", "-5", "nan", "inf", "-inf"}) {
        expect_for_reynolds(value, "above 0, up to 1000000000, not " + value);
    }
    expect_only(replaced(small_job, "= 4", "= 2.5"), "a whole number from 1 to 10000, not 2.5");
    expect_only(replaced(small_job, "[[1, 0]]", "[[0, 0]]"), "no wave");
    expect_only(replaced(small_job, "wavenumbers = [[1, 0]]", "alpha = 0\nbeta = [0]"), "no wave");
    expect_only(small_job + "control_weight = 0", "above 0, not 0");
    expect_only(small_job + "control_weight = 'best'", R"(must be "auto", or a number)");
    expect_only(small_job + "control_weight = '1e-6'", "a number without quotes");
    expect_only(small_job + "tolerance = -0.1", "at least 0, not -0.1");
    expect_only(small_job + "[layouts.a]\nv = [0, 1.5]", "from -1 to 1, not 1.5");
    expect_only(small_job + "[library]\nheights = -2", "from -1 to 1, not -2");
    expect_only("output = ''\n" + small_job, "must name a file");
    expect_only("output = '~/a.h5'\n" + small_job, "only a shell expands");
    expect_only("output = \"a\\u0000b\"\n" + small_job, "control character");
}

TEST(Mistakes, ABadRangeIsNamed) {
    expect_for_reynolds("{ from = 1, to = 9, step = 0 }", "step\" must not be 0");
    expect_for_reynolds("{ from = 1, to = 9, step = nan }", "finite number, not nan");
    expect_for_reynolds("{ from = 9, to = 1, step = 1 }", "swap the ends");
    expect_for_reynolds("{ from = 1, to = 9 }", "give a step or a count");
    expect_for_reynolds("{ from = 1, step = 1 }", "to\" is missing");
    expect_for_reynolds("{ from = 1, to = 9, step = 1, count = 9 }", "keep one");
    expect_for_reynolds("{ from = 1, to = 9, step = 2, log = true }", "takes a count");
    expect_for_reynolds("{ from = 1, to = 9, count = 1 }", "at least 2");
    expect_only(replaced(small_job, "= 4", "= { from = 1, to = 4, count = 3 }"), "would be 1.5");
    expect_only(small_job + "[library]\nheights = { from = 0, to = 1, count = 3, log = true }",
                "must be above 0");
}

TEST(Mistakes, WhatIsAmbiguousIsNamed) {
    expect_only(small_job + "alpha = 1", R"(cannot go with "design.wavenumbers")");
    expect_only(small_job + "[layouts.BT]\nv = 1", R"(has the name of the method "bt")");
    expect_only(replaced(small_job, "bt", "WALL") + "[layouts]\nwall.v = 1\nWall.v = -1",
                R"(could mean "Wall" or "wall")");
    expect_only(small_job + "sensors = 5", "a.toml:6:");
}

TEST(Mistakes, AWallSpeedGoesWithItsProfileAlone) {
    const std::string flow = small_job + "[flow]\n";
    const std::string mixed = "profile = 'couette-poiseuille'\n";
    EXPECT_EQ(parse(flow + mixed + "wall_speed = -0.3").flow.velocity().linear, -0.3);
    expect_only(flow + mixed, R"(6:1: "flow.wall_speed" is missing)");
    expect_only(flow + mixed + "wall_speed = 11", "from -10 to 10, not 11");
    expect_only(flow + mixed + "wallspeed = 1", R"(did you mean "flow.wall_speed"?)");
    expect_only(flow + "wall_speed = 0", R"(7:1: "flow.wall_speed" is not for "poiseuille" flow)");
    expect_only(flow + "profile = 'couette'\nwall_speed = 1", R"(profile = "couette-poiseuille")");
    expect_only(flow + "profile = 'couete-poiseuille'\nwall_speed = 1", "did you mean");
}

TEST(Mistakes, InThePlantsFilesAndVariables) {
    const auto with = [](const std::string& keys) {
        return replaced(own_plant_job, R"(file = "plant.mat")", keys);
    };
    const std::string files = "files = { A = 'a', B = 'b', C = 'c', Q = 'q' }\n";
    expect_only(with(""), R"("plant.file" is missing)");
    expect_only(with(files + "file = 'a'"), "keep one of the two");
    expect_only(with("files = 'a'"), R"("plant.file" takes one file)");
    expect_only(with("files = ['a', 'b']"), "must be a table");
    expect_only(with("files = { A = 'a', B = 'b' }"), R"("plant.files.C" is missing)");
    expect_only(with(replaced(files, "Q", "ts")), R"(did you mean "plant.files.Ts"?)");
    expect_only(with(replaced(files, "'q'", "''")), "must name a file");
    expect_only(with(replaced(files, "'q'", "'{Re}'")), "only {reynolds} is replaced");
    expect_only(with(files) + "reynolds = [1, 2]", R"(put {reynolds} in "plant.files")");
    expect_only(with(files + "variables.E = 'M'"), R"(add E to "plant.files")");
    expect_only(with(files + "variables.Q = ''"), "remove one of them");
    expect_only(with("file = 'a'\nvariables.B = ''"), "cannot be empty");
    expect_only(with("file = 'a'\nvariables.E = 1"), "must be text");
    expect_only(with("file = 'a'\nvariables.M = 'E'"), R"(unknown key "plant.variables.M")");
}

TEST(Mistakes, TheChannelAndAPlantDoNotMix) {
    expect_only(replaced(small_job, "bt", "all"), R"(needs "plant.file")");
    expect_only(small_job + "actuator_count = 1", R"(needs "plant.file")");
    expect_only(small_job + "[layouts.a]\nrows = 1", R"(needs "plant.file")");
    for (const char* more :
         {"alpha = 1", "[flow]", "[library]\nkinds = 'v'", "[evaluate]\nbeta_offset = 1",
          "[evaluate]\ncheck_resolution = true"}) {
        expect_only(own_plant_job + more, "is for the channel");
    }
    expect_only(own_plant_job + "[layouts.a]\nv = 1", "lists rows of C");
    for (const char* more :
         {"reynolds = [1, 2]", "robust_reynolds = 1", "[evaluate]\nreynolds = 1"}) {
        expect_only(own_plant_job + more, "needs a family of plants");
    }
    expect_only(replaced(own_plant_job, "plant.mat", "{Re}.mat"), "only {reynolds} is replaced");
    expect_only(replaced(own_plant_job, "plant.mat", "{reynolds}"), "reynolds\" is missing");
}

TEST(Mistakes, ASlipOfSyntaxGetsItsCause) {
    expect_for_reynolds("3,000", "2:13: a comma outside brackets");
    expect_for_reynolds("3 000", "there is more after the value");
    expect_for_reynolds("3000 % design", "comments start with #");
    expect_for_reynolds("[1 2]", "a comma is missing");
    expect_for_reynolds("[1,, 2]", "a value is missing before this comma");
    expect_for_reynolds("[1, 2", "2:12: this \"[\" is never closed");
    expect_for_reynolds("[1, 2}", "matches no bracket");
    expect_for_reynolds("{1, 2}", "a list needs [ ]");
    expect_for_reynolds("{ from = 1,\n to = 2,\n step = 1 }", "must be on one line");
    expect_for_reynolds("500:500:5500", "write a range as");
    expect_for_reynolds("2020-01-01T", "is not a number");
    expect_for_reynolds(".5", "a digit on each side");
    expect_for_reynolds("3*1000", "no unit or arithmetic");
    expect_for_reynolds("03000", "leading zeroes");
    expect_for_reynolds("", "a value is missing");
    expect_for_reynolds("\u22121", "type a plain minus");
    expect_for_reynolds("\u00A03000", "special space (U+00A0)");
    expect_only(replaced(small_job, "\"bt\"", "bt"), "text needs double quotes");
    expect_only(replaced(small_job, "\"bt\"", "\u201Cbt\u201D"), "curly quotation mark");
    expect_only(replaced(small_job, "\"bt\"", "\"bt"), "4:12: this quotation mark is never closed");
    expect_only(replaced(small_job, "sensors =", "sensors:"), R"(expected "key = value")");
    expect_only(replaced(small_job, "[design]", "[design"), "1:1: this \"[\" is never closed");
    expect_only(replaced(small_job, "[design]", "[[design]]"), "single brackets");
    expect_only(replaced(small_job, "[design]", "[a=]"), "cannot be part of a key");
    expect_only(small_job + "```", "6:1: this is a fence of Markdown");
    expect_only(small_job + "[layouts.côté]", "may only stand in quotes");
    expect_only(small_job + "[library]\nnormalise = True", "lower case: true");
    expect_only("output = \"new\\table.h5\"\n" + small_job, "write paths with /");
}

TEST(Mistakes, AnotherKindOfFileIsNamed) {
    expect_only("\x89HDF\r\n\x1A\n", "this is an HDF5 file");
    expect_only(std::string("PK\3\4\0\0", 6), "not plain UTF-8 text");
    expect_only("{\\rtf1\\ansi\n" + small_job, "not plain UTF-8 text");
}

TEST(Mistakes, AreAllReportedTogetherInTheOrderOfTheFile) {
    EXPECT_EQ(refusal(R"([flow]
profile = couette
points = 4
[design]
reynolds = [-1, 3000, 0]
wavenumbers = [[1, 0]
sensor = 03
[evaluate]
reynolds = { from = 1, to = 2, step = 0 }
)"),
              R"(a.toml:2:11: "couette" is not a number; text needs double quotes
a.toml:3:10: "flow.points" must be a whole number from 8 to 1001, not 4
a.toml:4:1: "design.methods" is missing; list "ce", "bt", "search" or the names of layouts
a.toml:5:13: "design.reynolds" must be a finite number above 0, up to 1000000000, not -1
a.toml:5:23: "design.reynolds" must be a finite number above 0, up to 1000000000, not 0
a.toml:6:15: this "[" is never closed
a.toml:7:1: unknown key "design.sensor"; did you mean "design.sensors"?
a.toml:7:12: leading zeroes are prohibited
a.toml:9:39: "evaluate.reynolds.step" must not be 0)");
}

TEST(Limits, OfTheFile) {
    const std::string full = small_job + std::string(limits::file_bytes - small_job.size(), '#');
    EXPECT_EQ(refusal(full), "accepted");
    expect_only(full + "#", "at most 1048576 bytes");
    expect_only(repeated("a = 1\n", limits::keys + 1), "at most 5000 keys");
    expect_for_reynolds(repeated("[", 500'000), "nest at most 10 deep");
    expect_for_reynolds(repeated("{a=", 4'000), "nest at most 10 deep");
    expect_only(small_job + repeated("a.", 400'000) + "a = 1", "at most 10 parts");
    expect_only(small_job + "[" + repeated("a.", 400'000) + "a]", "at most 10 parts");
    const std::string flood = refusal(repeated("prose\n", 1000));
    EXPECT_EQ(std::count(flood.begin(), flood.end(), '\n'), 100);
    EXPECT_THAT(flood, testing::EndsWith("is this a job file?"));
}

TEST(Limits, OfTheGrid) {
    expect_only(small_job + "[flow]\npoints = 1002", "from 8 to 1001");
    expect_for_reynolds("{ from = 1, to = 1e9, step = 1e-300 }", "values; the limit is 100000");
    expect_for_reynolds("{ from = 1, to = 100001, step = 1 }", "has 100001 values");
    expect_for_reynolds("{ from = 1, to = 2, count = 1e18 }", "from 1 to 100000");
    expect_for_reynolds("[" + repeated("1,", limits::values + 1) + "]", "has 100001 entries");
    expect_for_reynolds(
        "{ from = 1, to = 100000, step = 1 }",
        R"(up to 10000000000 cases (100000 of "design.reynolds" x 100000 of "evalu)");
    const std::string heights = " = { from = -1, to = 1, count = 6000 }\n";
    expect_only(small_job + "[layouts.a]\nv" + heights + "u" + heights, "has 12000 sensors");
    const std::string axis = " = { from = 0, to = 1, count = 1001 }\n";
    expect_only(replaced(small_job, "wavenumbers = [[1, 0]]", "alpha" + axis + "beta" + axis),
                "1002001 pairs; the limit is 1000000");
}

}  // namespace
}  // namespace sweep::job
