#include <iconv.h>

#include <cstdint>
#include <random>
#include <tuple>

#include "examples.hpp"
#include "sweep/job/paths.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace sweep::job {
namespace {

const std::string clean = R"(# Étude à 20 °C
output = "résultats/ma carte 🌊.h5"
[design]
reynolds = 3000
wavenumbers = [
    [0, 2],  # "streaks" [sic
    [1, 0],
]
methods = ["bt", "shear"]
sensors = [2, 4]
solver = "anderson-moore"
[layouts.shear]
tau_x = { from = -1, to = 1, step = 2 }
)";

auto meaning(const std::string& text) {
    const Job job = parse(text);
    const DesignSettings& design = job.design;
    return std::tuple(job.output, job.values(Axis::design_reynolds), design.wavenumbers,
                      job.values(Axis::sensors), design.solver, design.methods.size(),
                      design.methods.at(0).name, design.methods.at(1).name,
                      design.methods.at(1).sensors);
}

std::string encoded(std::string text, const char* encoding) {
    std::string bytes(4 * text.size(), '\0');
    char* in = text.data();
    char* out = bytes.data();
    std::size_t in_left = text.size();
    std::size_t out_left = bytes.size();
    iconv_t converter = iconv_open(encoding, "UTF-8");
    EXPECT_EQ(iconv(converter, &in, &in_left, &out, &out_left), 0) << encoding;
    iconv_close(converter);
    return bytes.substr(0, bytes.size() - out_left);
}

std::string not_utf8_at(const std::string& place) {
    return "a.toml:" + place +
           ": this is not plain UTF-8 text; save the job as UTF-8, with LF or CRLF line ends";
}

// Results store this text, and are out of date if it differs.
TEST(SavedForms, AByteOrderMarkAndCrlfChangeNeitherTheTextNorThePlaceOfAMistake) {
    const std::string wrong = "output = 'é' 1\n" + replaced(clean, "3000", "3,000");
    for (const std::string mark : {"", "\uFEFF"}) {
        for (const char* line_end : {"\n", "\r\n"}) {
            EXPECT_EQ(parse(mark + replaced(clean, "\n", line_end)).text, clean);
            EXPECT_EQ(refusal(mark + replaced(wrong, "\n", line_end)), refusal(wrong));
        }
    }
    EXPECT_THAT(refusal(wrong), testing::StartsWith("a.toml:1:14: "));
}

TEST(SavedForms, AnyOtherEncodingGetsOneMessage) {
    for (const char* encoding : {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
        EXPECT_EQ(refusal(encoded("\uFEFF" + clean, encoding)), not_utf8_at("1:1")) << encoding;
    }
    EXPECT_EQ(refusal(encoded(clean, "UTF-16LE")), not_utf8_at("1:2"));
    EXPECT_EQ(refusal(replaced(clean, "°", encoded("°", "WINDOWS-1252"))), not_utf8_at("1:14"));
    EXPECT_EQ(refusal(replaced(clean, "é", encoded("é", "WINDOWS-1252"))), not_utf8_at("2:12"));
    // Cut short, overlong, half of a pair, and past the last character.
    for (const char* bytes : {"\xC3", "\xC0\xAF", "\xED\xA0\x80", "\xF4\x90\x80\x80"}) {
        EXPECT_EQ(refusal(clean + "#" + bytes), not_utf8_at("14:2"));
    }
}

TEST(SavedForms, ACarriageReturnAloneHidesNoLineInAComment) {
    EXPECT_EQ(refusal(replaced(clean, "\n", "\r")), not_utf8_at("1:16"));
    EXPECT_EQ(refusal(replaced(clean, "°C\n", "°C\r")), not_utf8_at("1:16"));
    EXPECT_EQ(refusal(replaced(clean, "\n", "\r\r\n")), not_utf8_at("1:16"));
}

TEST(SavedForms, APathIsReplacedBehindCharactersOfSeveralBytes) {
    const std::string design = "\n[design]\nmethods = 'all'\n";
    const Job job = parse("\uFEFFplant.files = { A = 'é🌊', B = 'b', C = 'c' }\r" + design);
    EXPECT_EQ(text_with(job, {{"plant.files.B", "ü"}, {"plant.files.C", "d"}}),
              R"(plant.files = { A = 'é🌊', B = "ü", C = "d" })" + design);
    EXPECT_THROW(std::ignore = text_with(job, {{"plant.files.B", "\xFC"}, {"plant.files.C", "d"}}),
                 JobError);
}

TEST(SavedForms, SpellingsOfTheSameJobAgree) {
    const std::vector<std::pair<std::string, std::string>> changes = {
        {"3000", "3e3"},
        {"3000", "3000.0"},
        {"3000", "+3_000"},
        {"3000", "[3000, 3E+03]"},
        {"[2, 4]", "[4.0, 2, 4e0,]"},
        {"[0, 2],", "[1.0, -0.0], [0, 2.0],"},
        {"\"bt\"", "\"BT\", ' bt '"},
        {"\"bt\"", "'''bt'''"},
        {"\"shear\"", "\"Shear\", \"shear\""},
        {"anderson-moore", "Anderson_Moore"},
        {" = ", "\t=\t"},
        {"\n", "  \n\n  "},
        {"é", "\\u00e9"},
        {"[layouts.shear]\n", "[ layouts ]\n\"shear\"."},
        {"step = 2 }\n", "step = 2 }"}};
    for (const auto& [old, with] : changes) {
        EXPECT_EQ(meaning(replaced(clean, old, with)), meaning(clean)) << with;
    }
}

// The fuzzer's entry point aborts if an accepted job breaks a promise of job.hpp.
TEST(SavedForms, DamagedFilesAreReadOrRefused) {
    const std::string likely = "[]{}=,.\"'#\\\n-+e0 \xC3\xA9";
    std::mt19937 random(2);
    int accepted = 0;
    constexpr int trials = 3000;
    for (int trial = 0; trial < trials; ++trial) {
        std::string text = clean;
        for (int edit = 0; edit <= trial % 3; ++edit) {
            const std::size_t at = random() % text.size();
            const std::size_t dropped = random() % 3;
            text.replace(at, dropped, 1, likely[random() % likely.size()]);
        }
        LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
        accepted += refusal(text) == "accepted" ? 1 : 0;
    }
    EXPECT_GT(accepted, 0);
    EXPECT_LT(accepted, trials / 2);
}

}  // namespace
}  // namespace sweep::job
