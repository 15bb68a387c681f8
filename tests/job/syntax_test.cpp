#include <toml++/toml.h>

#include <random>
#include <tuple>

#include "../../src/job/syntax.hpp"
#include "examples.hpp"

namespace sweep::job {
namespace {

using Cases = std::vector<std::pair<std::string, std::string>>;

std::string output_of(const std::string& value) {
    return parse("output = " + value + "\n" + small_job).output;
}

TEST(Syntax, AListOfTablesMeansTheSameAsItsInlineForm) {
    const std::string job = R"([design]
reynolds = 3000
wavenumbers = [[1, 0], [1, 1]]
[simulate]
initial_energy = 1e-4
box_over_pi = [2, 2]
grid = [8, 8]
end_time = 1
)";
    const auto controllers = [&](const std::string& more) {
        const Job read = parse(job + more);
        std::vector<std::tuple<std::string, int, std::vector<Wavenumber>>> all;
        for (const SimulatedController& controller : read.simulate->controllers) {
            all.emplace_back(controller.name, controller.sensors, controller.wavenumbers);
        }
        return all;
    };
    const auto listed = controllers(R"([[simulate.controllers]]
name = "lqr"
[[ simulate . "controllers" ]]
name = "bt:6"
wavenumbers = [[1, 1]]
)");
    EXPECT_EQ(listed.size(), 2);
    EXPECT_EQ(listed,
              controllers(R"(controllers = ["lqr", { name = "bt:6", wavenumbers = [[1, 1]] }])"));
}

TEST(Syntax, StringsMeanWhatTomlSays) {
    EXPECT_EQ(output_of("\"\"\"\nruns/\\  \n\n   a.h5\"\"\""), "runs/a.h5");
    EXPECT_EQ(output_of("\"\"\"runs/\\\n  été.h5\"\"\""), "runs/été.h5");
    EXPECT_EQ(output_of("\"\"\"a\\\n  \u00A0b\"\"\""), "a\u00A0b");
    EXPECT_EQ(output_of(R"("""a "#" \\é""""")"), R"(a "#" \é"")");
    EXPECT_EQ(output_of(R"('C:\temp\é.h5')"), R"(C:\temp\é.h5)");
}

TEST(Syntax, ValidTomlOfTheWrongTypeIsDescribed) {
    for (const auto& [value, kind] : Cases{{"2020-01-01", "a date"},
                                           {"2020-01-01 07:32:00.5-07:00", "a date"},
                                           {"07:32:00", "a time of day"},
                                           {R"("a\tb")", R"(the text "a?b")"}}) {
        expect_only(replaced(small_job, "3000", value), ", not " + kind);
    }
}

TEST(Syntax, AWindowsPathInDoubleQuotesGetsAdvice) {
    for (const std::string path : {R"(C:\temp\new.h5)", R"(C:\Users\a.h5)", R"(C:\études\a.h5)"}) {
        expect_only("output = \"" + path + "\"\n" + small_job, "write paths with /");
    }
}

TEST(Syntax, WhatTheParserCannotTakeIsRefused) {
    for (const auto& [line, message] :
         Cases{{"[]", "6:1: expected a table's name"},
               {"[[[flow]]]", "6:1: expected a table's name"},
               {"[[ .a]]", "6:1: expected a table's name"},
               {"tolerance = 1é", "6:14: the character U+00E9"},
               {"tolerance = 1'é'", R"(6:13: "1'é'" is not a number)"},
               {"tolerance = [1, }", "6:17: this matches no bracket"},
               {"tolerance = 2020-01-01T:", R"(6:13: "2020-01-01T:" is not a number)"},
               {"tolerance = 2020-01-01 1", "6:24: there is more after the value"},
               {"tolerance = 2020-01-01" + std::string(200, '_') + " 12", "is not a number"},
               {R"(solver = """\é""")", "6:14: a backslash"},
               {R"(solver = """\ é""")", "6:15: a backslash"}}) {
        expect_only(small_job + line, message);
    }
}

TEST(Syntax, OneMistakeGivesOneMessage) {
    for (const auto& [lines, message] :
         Cases{{"tolerance = [1,\n[flow]\npoints = 33", R"(6:13: this "[" is never closed)"},
               {"tolerance = { from = 1\nsolver = 'fast'", "6:13: what is between { and }"},
               {"tolerance = { a = 1, }", "6:22: a comma may not come last"},
               {"tolerance = { a = 1, a = 2 }", "already in these braces"},
               {"% it's a comment", R"(6:1: "%" is not TOML; comments start with #)"},
               {"[layouts.my wall]\nv = 1", "6:13: this cannot be part of a key"},
               {"my key = 1", "6:4: this cannot be part of a key"},
               {"[flow] points = 33", "6:8: a table's name must be alone"},
               {"[design]\nsensors = 5", "6:1: this is already defined above"},
               {"[design.sensors.a]\n[flow]", "6:1: this is already defined above"}}) {
        expect_only(small_job + lines, message);
    }
    expect_only("output = '''a.h5\n" + small_job, "1:10: this quotation mark is never closed");
}

// The pieces avoid what toml++ cannot take, as it reads the same text with no guard.
TEST(Syntax, AgreesWithTheParserAloneOnRandomTexts) {
    std::mt19937 random(1);
    const auto any = [&](const std::vector<std::string>& all) {
        return all[random() % all.size()];
    };
    const auto gap = [&] { return any({"", "", " ", "\n", " # it's é = [{\"\n  "}); };
    const auto key = [&] {
        return any({"a", "b", "c", "1", "true", "2020-01-01T", "'#='", "\"é]\\\"\"", "''"}) +
               any({"", "", ".a", " . b", ".\"c.d\""});
    };
    const auto text = [&] {
        const std::string quote = any({"'", "\"", "'''", "\"\"\""});
        const std::vector<std::string> pieces = {"xé", "x = 1", "#",    "[x", "{x", "\\t", "\\\\",
                                                 "\n", "\\\n",  "\\\"", "'",  "\"", " "};
        return quote + any(pieces) + any(pieces) + any(pieces) + quote;
    };
    const auto value = [&](const auto& self, int depth) -> std::string {
        const auto inner = [&] { return self(self, depth + 1); };
        switch (random() % (depth < 3 ? 5 : 2)) {
            case 0:
                return any({"1", "-0.5", "1e3", "0x1F", "inf", "true", "false", "07:32:00", "[]",
                            "2020-01-01", "2020-01-01 07:32:00", "2020-01-01t07:32:00.5Z", "1.x"});
            case 1:
                return text();
            case 2:
                return "[" + gap() + inner() + gap() + "]";
            case 3:
                return "[" + inner() + gap() + "," + gap() + inner() + any({"", ","}) + "]";
            default:
                return "{" + key() + "=" + inner() + any({" }", ", z = 1}"});
        }
    };
    constexpr int trials = 5000;
    int valid = 0;
    for (int trial = 0; trial < trials; ++trial) {
        std::string job;
        for (int line = 0; line < 3; ++line) {
            const std::string pair = key() + " = " + value(value, 0);
            job += any({pair, pair, pair, "[" + key() + "]", "[[ " + key() + "]]"}) + gap() + "\n";
        }
        SCOPED_TRACE(job);
        Report report("a.toml");
        const Document document = parse_document(job, report);
        try {
            EXPECT_EQ(document.root, toml::parse(job));
            EXPECT_NO_THROW(report.throw_if_any());
            ++valid;
        } catch (const toml::parse_error&) {
            EXPECT_THROW(report.throw_if_any(), JobError);
        }
    }
    EXPECT_GT(valid, trials / 4);
    EXPECT_LT(valid, trials);
}

}  // namespace
}  // namespace sweep::job
