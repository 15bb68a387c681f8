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
using ::testing::HasSubstr;
using ::testing::Not;

const std::string job_text = R"(
    [design]
    reynolds = 3000
    wavenumbers = [[1, 1]]
    methods = ["bt"]
    sensors = [2, 3, 4]
    [evaluate]
    reynolds = { from = 500, to = 3500, step = 500 }
)";

/// The uncontrolled flow grows with Re and LQR gives 10. Two sensors give 50 and more give 10.4,
/// which is unresolved with three.
double scripted(const Task& task, const Condition& at) {
    if (task.controller == study::Grid::open) {
        return at.reynolds() / 200;
    }
    if (task.quantity == study::Quantity::refined_growth && task.controller == 3) {
        return 13;
    }
    return std::array{10.0, 50.0, 10.4, 10.4}.at(task.controller - 1);
}

struct Published : ::testing::Test {
    Scratch scratch;
    Rehearsal rehearsal;
    study::Study study = study::testing::study_from(job_text);

    std::string text_of(void (*write)(const ResultsFile&, std::ostream&)) {
        publish(study, rehearsal.archive(), {"1", "none", "id"}, scratch / "results.h5");
        std::ostringstream text;
        write(ResultsFile(scratch / "results.h5"), text);
        return text.str();
    }
};

TEST_F(Published, TheSummaryLeadsWithTheNeededCountAndNamesAResolvedOne) {
    rehearsal.run(study, scripted);
    EXPECT_EQ(text_of(write_summary),
              R"(A design recovers LQR if its worst-case growth is at most 1.05 times that of LQR.

(alpha, beta) = (1, 1), designed at Re = 3000
  growth without control: 15; with LQR: 10
  bt: 3 sensors recover LQR
      growth 10.4, 1.040 x LQR, 0.693 x no control
      v at y = 0.3333, 0.5, 1
      worse than no control at Re = 500 to 2000
      UNRESOLVED: changes by 25.00% at 151 points
      the first count that passes that check and recovers LQR: 4 sensors

21 cases: 21 ok
)");
}

TEST_F(Published, APartialFileClaimsNothing) {
    rehearsal.run(study, scripted, 4);
    const std::string summary = text_of(write_summary);
    EXPECT_THAT(summary, HasSubstr("bt: not finished"));
    EXPECT_THAT(summary, HasSubstr("21 cases: 21 pending"));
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
    EXPECT_THAT(text_of(write_csv), HasSubstr("1,1,3000,bt,2,500,ok,50,0.18,-0.02,2.5,10,"));
    EXPECT_THAT(text_of(write_csv), Not(HasSubstr("bad")));
}

}  // namespace
}  // namespace sweep::store
