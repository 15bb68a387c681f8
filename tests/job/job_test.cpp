#include <cmath>
#include <fstream>
#include <random>
#include <sstream>

#include "examples.hpp"

namespace sweep::job {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::StrEq;
using testing::ThrowsMessage;

const std::filesystem::path source_dir = SWEEP_SOURCE_DIR;

std::vector<double> alphas(const std::string& value) {
    return parse(replaced(small_job, "wavenumbers = [[1, 0]]", "beta = 1\nalpha = " + value))
        .values(Axis::alpha);
}

TEST(Job, ReadsTheMainJob) {
    const Job job = read_job(source_dir / "jobs/robustness.toml");
    EXPECT_EQ(job.output, "robustness.h5");
    EXPECT_THAT(job.design.wavenumbers,
                ElementsAre(Wavenumber{0, 2}, Wavenumber{1, 0}, Wavenumber{1, 1}));
    EXPECT_THAT(job.values(Axis::alpha), ElementsAre(0, 1));
    EXPECT_THAT(job.values(Axis::beta), ElementsAre(0, 1, 2));
    EXPECT_EQ(job.design.methods.at(0).selection, Selection::column_norms);
    EXPECT_EQ(job.design.methods.at(1).selection, Selection::balanced);
    EXPECT_EQ(job.values(Axis::sensors).size(), 31);
    EXPECT_EQ(job.values(Axis::reynolds).size(), 11);
}

TEST(Job, EveryShippedJobIsValid) {
    int jobs = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_dir / "jobs")) {
        if (entry.path().extension() == ".toml") {
            EXPECT_NO_THROW((void)read_job(entry.path())) << entry.path();
            ++jobs;
        }
    }
    EXPECT_GT(jobs, 0);
}

TEST(Job, EveryExampleOfTheManualIsValid) {
    std::ostringstream page;
    page << std::ifstream(source_dir / "docs/job-file.md").rdbuf();
    const std::string text = page.str();
    int examples = 0;
    for (std::size_t at = 0; (at = text.find("```toml\n", at)) != std::string::npos; ++examples) {
        at = text.find('\n', at);
        EXPECT_EQ(refusal(text.substr(at, text.find("```", at) - at)), "accepted");
    }
    EXPECT_GT(examples, 1);
}

TEST(Job, HasItsDefaults) {
    const Job job = parse_job(small_job, "runs/my map.v2.toml");
    EXPECT_EQ(job.output, "my map.v2.h5");
    EXPECT_EQ(job.flow.profile.name, "poiseuille");
    EXPECT_EQ(job.flow.points, 101);
    EXPECT_THAT(job.values(Axis::control_weight), ElementsAre(automatic_weight));
    EXPECT_EQ(job.design.tolerance, 0.05);
    EXPECT_EQ(job.design.solver, Solver::fast);
    EXPECT_THAT(job.values(Axis::reynolds), ElementsAre(3000));
    EXPECT_THAT(job.values(Axis::alpha_offset), ElementsAre(0));
    EXPECT_FALSE(job.axes[Axis::control_weight].in_results ||
                 job.axes[Axis::alpha_offset].in_results ||
                 job.is_on("evaluate.check_resolution") || job.is_on("library.normalise") ||
                 job.has_own_plant());
}

TEST(Job, ReadsEveryKeyOfTheChannel) {
    const Job job = parse(small_job + R"(tolerance = 0.1
solver = "anderson-moore"
robust_reynolds = [500]
control_weight = [1e-2]
[flow]
profile = "couette"
points = 33
[library]
kinds = ["tau_z", "w"]
heights = [1, -1]
normalise = true
[evaluate]
reynolds = 4000
alpha_offset = [0.1]
beta_offset = -0.2
check_resolution = true
)");
    EXPECT_EQ(job.flow.profile.name, "couette");
    EXPECT_EQ(job.flow.points, 33);
    EXPECT_EQ(job.design.tolerance, 0.1);
    EXPECT_EQ(job.design.solver, Solver::anderson_moore);
    EXPECT_THAT(job.design.robust_reynolds, ElementsAre(500));
    EXPECT_THAT(job.values(Axis::control_weight), ElementsAre(1e-2));
    EXPECT_THAT(job.library.kinds, ElementsAre(SensorKind::w, SensorKind::tau_z));
    EXPECT_THAT(job.library.heights, ElementsAre(-1, 1));
    EXPECT_THAT(job.values(Axis::reynolds), ElementsAre(500, 3000, 4000));
    EXPECT_THAT(job.values(Axis::alpha_offset), ElementsAre(0, 0.1));
    EXPECT_THAT(job.values(Axis::beta_offset), ElementsAre(-0.2, 0));
    EXPECT_TRUE(job.axes[Axis::control_weight].in_results &&
                job.axes[Axis::alpha_offset].in_results && job.is_on("library.normalise") &&
                job.is_on("evaluate.check_resolution"));
}

TEST(Job, AnOffsetAwayFromTheDesignIsAlwaysAnAxis) {
    EXPECT_TRUE(
        parse(small_job + "[evaluate]\nbeta_offset = 0.1").axes[Axis::beta_offset].in_results);
    EXPECT_FALSE(
        parse(small_job + "[evaluate]\nbeta_offset = 0").axes[Axis::beta_offset].in_results);
}

TEST(Job, EachSaveKeySetsItsOwnSwitch) {
    for (const std::string key :
         {"column_norms", "hankel_values", "error_norms", "growth_curves", "perturbations"}) {
        const Job job = parse(small_job + "[save]\n" + key + " = true");
        for (const auto& [name, is_on] : job.switches) {
            EXPECT_EQ(is_on, name == "save." + key) << name;
        }
        EXPECT_TRUE(job.is_on("save." + key));
    }
}

TEST(Job, ALayoutNeedsNoCountAndSortsItsSensors) {
    const Job job =
        parse(replaced(replaced(small_job, "sensors = 4\n", ""), "bt", "my Wall") +
              "[layouts.'My wall']\ntau_x = [1, -1, 1]\nv = 0.5\n[layouts.idle]\nu = 0");
    ASSERT_EQ(job.design.methods.size(), 1);
    EXPECT_EQ(job.design.methods[0].name, "My wall");
    EXPECT_THAT(job.design.methods[0].sensors,
                ElementsAre(Sensor{SensorKind::v, 0.5}, Sensor{SensorKind::tau_x, -1},
                            Sensor{SensorKind::tau_x, 1}));
    EXPECT_THAT(job.values(Axis::sensors), IsEmpty());
}

TEST(Job, AGridLeavesOutItsCorner) {
    const Job job =
        parse(replaced(small_job, "wavenumbers = [[1, 0]]", "alpha = [0, 1]\nbeta = [-0.0, 2]"));
    EXPECT_THAT(job.design.wavenumbers,
                ElementsAre(Wavenumber{0, 2}, Wavenumber{1, 0}, Wavenumber{1, 2}));
    EXPECT_FALSE(std::signbit(job.values(Axis::beta).at(0)));
}

TEST(Job, ASinglePlantNeedsNoReynoldsNumber) {
    const Job job = parse(replaced(own_plant_job, "\"all\"", "\"all\", \"two\"") +
                          "actuator_count = [1, 2]\n[layouts.two]\nrows = [3, 0]");
    EXPECT_TRUE(job.has_own_plant() && !job.has_plant_family());
    EXPECT_THAT(job.values(Axis::reynolds), ElementsAre(0));
    EXPECT_THAT(job.design.wavenumbers, IsEmpty());
    EXPECT_THAT(job.values(Axis::actuator_count), ElementsAre(1, 2));
    EXPECT_THAT(job.design.methods.at(1).rows, ElementsAre(0, 3));
}

TEST(Job, AFamilyNamesItsFilesAsAPersonWould) {
    const Job job = parse(replaced(own_plant_job, "plant.mat", "{reynolds}/re{reynolds}.mat") +
                          "reynolds = 3e3");
    EXPECT_EQ(plant_path(job, 3000), "3000/re3000.mat");
    EXPECT_EQ(plant_path(job, 1e6), "1000000/re1000000.mat");
    EXPECT_EQ(plant_path(job, 0.3), "0.3/re0.3.mat");
}

TEST(Job, EachMatrixMayHaveItsOwnFileAndName) {
    const Job job = parse(replaced(own_plant_job, R"(file = "plant.mat")", R"(
        files = { A = "A.mtx", B = "B{reynolds}.npy", C = "all.mat" }
        variables = { C = "sys.C", R = "" })") +
                          "reynolds = 40");
    EXPECT_TRUE(job.has_own_plant() && job.has_plant_family());
    EXPECT_EQ(job.plant_key(), "plant.files");
    EXPECT_EQ(parse(own_plant_job).plant_key(), "plant.file");
    EXPECT_EQ(plant_path(job, 40), "A.mtx");
    EXPECT_EQ(plant_path(job, 40, "B"), "B40.npy");
    EXPECT_EQ(plant_path(job, 40, "Q"), "");
    EXPECT_EQ(job.plant_variables, (TextByRole{{"C", "sys.C"}, {"R", ""}}));
    EXPECT_EQ(problem_at(job, "plant.variables.C", "is absent").position.line, 4U);
}

TEST(Job, ALaterCheckCanNameTheLine) {
    const Job job = parse(small_job);
    EXPECT_STREQ(JobError(job.name, {problem_at(job, "design.sensors", "is too large"),
                                     problem_at(job, "output", "is a folder")})
                     .what(),
                 "a.toml: \"output\" is a folder\na.toml:5:1: \"design.sensors\" is too large");
}

TEST(Job, SaysWhyItsFileCannotBeRead) {
    EXPECT_THAT([] { (void)read_job("absent.toml"); },
                ThrowsMessage<JobError>(
                    StrEq("absent.toml: cannot read the job: No such file or directory")));
    EXPECT_THAT([] { (void)read_job("."); },
                ThrowsMessage<JobError>(StrEq(".: cannot read the job: Is a directory")));
}

TEST(Range, HasEachForm) {
    EXPECT_THAT(alphas("{ from = -0.3, to = 0.3, step = 0.1 }"),
                ElementsAre(-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3));
    EXPECT_THAT(alphas("{ from = 1, to = 0.4, step = -0.3 }"), ElementsAre(0.4, 0.7, 1));
    EXPECT_THAT(alphas("{ from = 0, to = 1, step = 0.3 }"), ElementsAre(0, 0.3, 0.6, 0.9));
    EXPECT_THAT(alphas("{ from = 2, to = 2, step = 1 }"), ElementsAre(2));
    EXPECT_THAT(alphas("{ from = 0.1, to = 0.7, count = 4 }"), ElementsAre(0.1, 0.3, 0.5, 0.7));
    EXPECT_THAT(alphas("{ from = 1e-6, to = 1, count = 7, log = true }"),
                ElementsAre(1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1));
    EXPECT_THAT(alphas("{ from = 4000, to = 500, count = 4, log = true }"),
                ElementsAre(500, 1000, 2000, 4000));
}

TEST(Range, OfCountsIsWhole) {
    const auto counts = [](const std::string& range) {
        return parse(replaced(small_job, "= 4", "= " + range)).values(Axis::sensors);
    };
    EXPECT_THAT(counts("{ from = 2, to = 4 }"), ElementsAre(2, 3, 4));
    EXPECT_THAT(counts("{ from = 2, to = 10, count = 3 }"), ElementsAre(2, 6, 10));
    EXPECT_THAT(counts("{ from = 2, to = 20, count = 3, log = true }"), ElementsAre(2, 6, 20));
}

// Whole numbers times a power of ten are exact as text, so the list is known independently.
TEST(Range, GivesTheValuesOfTheTypedList) {
    std::mt19937 random(1);
    const auto draw = [&](int least, int most) {
        return std::uniform_int_distribution(least, most)(random);
    };
    for (int trial = 0; trial < 500; ++trial) {
        const int first = draw(-50'000, 50'000) / draw(1, 1000);
        const int step = draw(1, 999);
        const int count = draw(2, 40);
        const std::string scale = "e-" + std::to_string(draw(1, 9));
        const auto typed = [&](int i) { return std::to_string(first + i * step) + scale; };
        std::vector<double> expected(count);
        for (int i = 0; i < count; ++i) {
            expected[i] = std::stod(typed(i));
        }
        const std::string ends = "{ from = " + typed(0) + ", to = " + typed(count - 1);
        ASSERT_EQ(alphas(ends + ", step = " + std::to_string(step) + scale + " }"), expected);
        ASSERT_EQ(alphas(ends + ", count = " + std::to_string(count) + " }"), expected);
    }
}

TEST(Range, KeepsItsValuesWhenWidened) {
    EXPECT_THAT(alphas("{ from = 1e-3, to = 1e3, count = 19, log = true }"),
                testing::IsSupersetOf(alphas("{ from = 1e-2, to = 1, count = 7, log = true }")));
}

}  // namespace
}  // namespace sweep::job
