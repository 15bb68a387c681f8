#include <gmock/gmock.h>

#include <cmath>
#include <sstream>

#include "engine/scratch.hpp"
#include "study/rehearsal.hpp"
#include "sweep/store/publish.hpp"
#include "sweep/store/tables.hpp"

namespace sweep::store {
namespace {

using engine::testing::Scratch;
using study::Condition;
using study::Task;
using study::testing::Rehearsal;
using ::testing::AllOf;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

const std::string job_text = R"(
    [design]
    reynolds = 3000
    wavenumbers = [[1, 1]]
    methods = ["bt"]
    sensors = [2, 3, 4]
    [evaluate]
    reynolds = { from = 500, to = 3500, step = 500 }
)";

/// The uncontrolled flow grows with Re and LQR gives 10. Three sensors recover that but at the
/// lowest Re, and four do not.
double scripted(const Task& task, const Condition& at) {
    if (task.controller <= study::Grid::lqr) {
        return task.controller == study::Grid::open ? at.reynolds() / 200 : 10;
    }
    return std::array{50.0, at.reynolds() == 500 ? 13 : 10.45, 10.6}.at(task.controller - 2);
}

struct Published : ::testing::Test {
    Scratch scratch;
    Rehearsal rehearsal;
    study::Study study = study::testing::study_from(job_text);

    std::string text_of(const std::function<void(const ResultsFile&, std::ostream&)>& write) {
        publish(study, rehearsal.archive(), {"id", {}, {job_text, "job.toml"}},
                scratch / "results.h5");
        std::ostringstream text;
        write(ResultsFile(scratch / "results.h5"), text);
        return text.str();
    }

    std::string summary(bool details = false) {
        return text_of(
            [=](const ResultsFile& file, std::ostream& out) { write_summary(file, out, details); });
    }
};

TEST_F(Published, TheSummaryStartsWithATableOfRecommendations) {
    rehearsal.run(study, scripted);
    EXPECT_THAT(summary(), StartsWith("alpha beta Re   weight method sensors verdict       growth  "
                                      "    LQR     open  margin  worse at Re\n"
                                      "1     1    3000 1      bt           3 recommended    10.45  "
                                      "  10.00    15.00       5  500 to 2000\n\n"));
    EXPECT_THAT(summary(), EndsWith("do not recover LQR:\n  (alpha, beta) = (1, 1), designed at Re "
                                    "= 3000: bt, at 4 sensors\n\n21 cases: 21 ok\n"));
    EXPECT_EQ(summary(true), summary() + R"(
(alpha, beta) = (1, 1), designed at Re = 3000
  growth without control: 15.00; with LQR: 10.00
  bt: 3 sensors recover LQR, and the design is recommended
      growth 10.45, 1.045 x LQR, 0.697 x no control
      v at y = 0.3333, 0.5, 1
      unstable with a delay of 5; sure to be stable with sensor gains off by 9.57%
      gain 7.82; energy under unit noise 8; with one sensor lost: 70.00
      worse than no control at Re = 500 to 2000
)");
}

TEST_F(Published, TheSummarySaysWhichConditionOfARecommendationFails) {
    const auto summary_if = [&](const auto& is_hit, double number) {
        rehearsal = {};
        rehearsal.run(study, [&](const Task& task, const Condition& at) {
            return is_hit(task) ? number : scripted(task, at);
        });
        return summary();
    };
    EXPECT_THAT(
        summary_if([](const Task& task) { return task.controller == 3; }, 11),
        AllOf(HasSubstr("bt           4 no recovery    10.60"), HasSubstr("Try more sensors")));
    EXPECT_THAT(
        summary_if([](const Task& task) { return task.controller == study::Grid::open; }, 10.2),
        AllOf(HasSubstr("bt           0 no benefit     10.20"), HasSubstr("Control does not help"),
              HasSubstr("10.20 without control, and 10.00 under LQR"), Not(HasSubstr("Try more"))));
    EXPECT_THAT(
        summary_if([](const Task& task) { return task.quantity == study::Quantity::margins; }, 200),
        AllOf(HasSubstr("bt           3 fragile        10.45"),
              HasSubstr("rig.\n  1 design: sure to be stable only while each sensor's gain is "
                        "right to within 0.5%.")));
}

TEST_F(Published, AGrowthThatIsNotEstablishedIsNeverRecommended) {
    rehearsal.run(study, [&](const Task& task, const Condition& at) {
        return task.controller > study::Grid::lqr ? NAN : scripted(task, at);
    });
    EXPECT_THAT(summary(), HasSubstr("bt     no design has an established growth"));
    EXPECT_THAT(
        summary(),
        EndsWith("21 cases: 21 unresolved\nWhy they are unresolved:\n  21 cases: made up\n"));
    EXPECT_THAT(text_of(write_csv), Not(HasSubstr(",-1,")));
}

TEST_F(Published, TheSummaryFitsAHundredColumns) {
    const std::string name(90, 'x');
    study = study::testing::study_from(R"(
        [design]
        reynolds = 12345
        wavenumbers = [[0.123456789, 1.23456789]]
        control_weight = [3.1622776601683795e-05, 1]
        methods = [")" + name + R"("]
        [evaluate]
        reynolds = { from = 100.25, to = 20100.25, step = 500 }
        [layouts.)" + name + "]\nv = [-1, 1]");
    rehearsal.run(study, [](const Task& task, const Condition& at) {
        const bool is_high = static_cast<int>(at.reynolds()) / 500 % 2 == 0;
        const double baseline = task.controller == study::Grid::open ? 2e5 : 98765.4321;
        return task.controller > study::Grid::lqr && is_high ? 1.23456e12 : baseline;
    });
    std::istringstream lines(summary(true));
    for (std::string line; std::getline(lines, line);) {
        EXPECT_LE(line.size(), 100) << line;
    }
    EXPECT_THAT(summary(),
                HasSubstr("xxx~       2 no recovery 1.23e+12    98765   200000  22 of 42\n"));
}

TEST_F(Published, APartialFileClaimsNothing) {
    rehearsal.run(study, scripted, 6);
    EXPECT_THAT(summary(), HasSubstr("bt     not finished"));
    EXPECT_THAT(summary(), HasSubstr("21 cases: 21 pending"));
    const std::string csv = text_of(write_csv);
    EXPECT_EQ(std::ranges::count(csv, '\n'), 1);
}

TEST_F(Published, AReasonStaysUntilItsCaseSucceeds) {
    rehearsal.run(study, [](const Task& task, const Condition& at) {
        if (task.controller == 2) {
            throw std::runtime_error("a \"bad\" day, this");
        }
        return scripted(task, at);
    });
    EXPECT_THAT(text_of(write_csv), HasSubstr("1,1,3000,bt,2,500,failed,,,,2.5,10,"));
    EXPECT_THAT(text_of(write_csv), HasSubstr(",\"a \"\"bad\"\" day, this\"\n"));
    rehearsal.run(study, scripted);
    EXPECT_THAT(text_of(write_csv), HasSubstr("1,1,3000,bt,2,500,ok,50,"));
    EXPECT_THAT(text_of(write_csv), Not(HasSubstr("bad")));
}

}  // namespace
}  // namespace sweep::store
