#include <iconv.h>

#include <cstdint>
#include <random>
#include <tuple>

#include "examples.hpp"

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
    const Design& design = job.design;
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

TEST(SavedForms, EveryUnicodeEncodingAndLineEndGivesTheSameText) {
    for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
        for (const std::string mark : {"", "\uFEFF"}) {
            for (const char* line_end : {"\n", "\r\n", "\r", "\r\r\n"}) {
                EXPECT_EQ(parse(encoded(mark + replaced(clean, "\n", line_end), encoding)).text,
                          clean)
                    << encoding;
            }
        }
    }
}

TEST(SavedForms, ALegacyCodePageInACommentDoesNotMatter) {
    const std::string legacy =
        replaced(clean, "Étude à 20 °C", encoded("Étude à 20 °C", "WINDOWS-1252"));
    EXPECT_EQ(meaning(legacy), meaning(clean));
    EXPECT_THAT(parse(legacy).text, testing::StartsWith("# ?tude ? 20 ?C\n"));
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
        {"step = 2 }\n", "step = 2 }"},
        {"step = 2 }\n", "step = 2 }\n\x1A"}};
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
