#include "examples.hpp"

namespace sweep::job {
namespace {

using testing::ElementsAre;
using Kind = SimulatedController::Kind;
using Start = Simulate::Start;

/// Text added to it goes into [simulate], from line 10.
const std::string simulated_job = R"([design]
reynolds = 3000
wavenumbers = [[1, 0], [1, 1], [0, 2]]
[simulate]
controllers = ["none"]
initial_energy = 1e-4
box_over_pi = [2, 2]
grid = [16, 16]
end_time = 10
)";

std::string with(const std::string& old, const std::string& text) {
    return replaced(simulated_job, old, text);
}

std::string with_controllers(const std::string& text) { return with("\"none\"", text); }

std::string with_threshold(const std::string& text) {
    return with("initial_energy = 1e-4", "threshold = " + text);
}

Simulate simulate_of(const std::string& text) { return parse(text).simulate.value_or(Simulate{}); }

TEST(Simulate, ReadsEveryKey) {
    const Simulate simulate = simulate_of(with("end_time = 10", "end_time = 0.4") + R"(
        noise = 0
        seed = 7
        bank = true
        snapshots = { from = 0, to = 0.3, step = 0.3 }
        sample_interval = 0.1
        cfl = 0.8
        max_step = 0.02
        transition_friction = 1.3)");
    EXPECT_THAT(simulate.energies, ElementsAre(1e-4));
    EXPECT_THAT(simulate.box_over_pi, ElementsAre(2, 2));
    EXPECT_THAT(simulate.grid, ElementsAre(16, 16));
    EXPECT_THAT(simulate.times, ElementsAre(0, 0.1, 0.2, 0.3, 0.4));
    EXPECT_THAT(simulate.snapshots, ElementsAre(0, 0.3));
    EXPECT_EQ(std::tuple(simulate.noise, simulate.seeds.values.at(0), simulate.bank, simulate.cfl,
                         simulate.max_step, simulate.transition_friction),
              std::tuple(0.0, 7.0, true, 0.8, 0.02, 1.3));
    EXPECT_FALSE(simulate.searches_threshold());
}

TEST(Simulate, ReadsWhatARigAdds) {
    const Simulate plain = simulate_of(simulated_job);
    EXPECT_FALSE(plain.seeds.in_results || plain.wall_limit || !plain.sensor_noise.empty());
    const Simulate simulate = simulate_of(simulated_job + R"(
        seed = { from = 1, to = 3, step = 1 }
        start_from = "LQR"
        wall_limit = 0.02
        sensor_noise = { v = 1e-5, u = 0, p = 1e-6 })");
    EXPECT_THAT(simulate.seeds.values, ElementsAre(1, 2, 3));
    EXPECT_TRUE(simulate.seeds.in_results);
    EXPECT_THAT(plain.starts, ElementsAre(Start::none));
    EXPECT_THAT(simulate.starts, ElementsAre(Start::lqr));
    EXPECT_EQ(simulate.wall_limit, 0.02);
    EXPECT_THAT(simulate.sensor_noise,
                ElementsAre(std::pair(SensorKind::v, 1e-5), std::pair(SensorKind::p, 1e-6)));
    EXPECT_EQ(simulate_of(simulated_job + "sensor_noise = 1e-5").sensor_noise.size(), 6U);
}

TEST(Simulate, ABankHasEveryWaveWithinItsLimitsOnce) {
    const auto bank = [](const std::string& waves, const std::string& box, const std::string& top) {
        return parse(replaced(replaced(with("[[1, 0], [1, 1], [0, 2]]", waves), "[2, 2]", box),
                              "[16, 16]", "[32, 32]") +
                     "bank = " + top);
    };
    const auto loops = [](const Job& job) {
        return job.design.wavenumbers.size() + job.simulate.value_or(Simulate{}).mirrored.size();
    };
    const Job usual = bank("[[0, 2]]", "[2, 2]", "{ alpha = 3, beta = 6 }");
    EXPECT_EQ(usual.design.wavenumbers.size(), 27U);
    EXPECT_EQ(loops(usual), 45U);
    EXPECT_THAT(usual.values(Axis::alpha), ElementsAre(0, 1, 2, 3));
    EXPECT_THAT(usual.simulate.value_or(Simulate{}).controllers.at(0).wavenumbers,
                ElementsAre(Wavenumber{0, 2}));

    // The job's own spelling of a wave stands, and so does a wave outside the limits.
    const Job odd =
        bank("[[-1, -1], [2, -1], [0, -1], [5, 1]]", "[2, 2]", "{ alpha = 2.5, beta = 1 }");
    EXPECT_EQ(odd.design.wavenumbers.size(), 6U);
    EXPECT_EQ(loops(odd), 8U);
    EXPECT_EQ(loops(bank("[[0.3333333, 0]]", "[6, 2]", "{ alpha = 0.6666666, beta = 1 }")), 7U);
}

TEST(Simulate, AControllerNamesItsOrder) {
    const auto with_orders = [](const std::string& controllers, const std::string& orders) {
        return replaced(with_controllers(controllers), "[simulate]",
                        "order = " + orders + "\n[simulate]");
    };
    const auto controllers =
        simulate_of(with_orders("{ name = 'bt:4', order = 2 }, { name = 'ce:4', order = 2 }, { "
                                "name = 'ce:4', order = 0 }",
                                "[0, 2]"))
            .controllers;
    std::vector<std::string> names(controllers.size());
    std::ranges::transform(controllers, names.begin(), &SimulatedController::name);
    EXPECT_THAT(names, ElementsAre("bt:4", "ce:4 order 2", "ce:4 order 0"));
    EXPECT_EQ(
        simulate_of(with_orders("'bt:4', { name = 'bt:4', order = 2 }", "2")).controllers.size(),
        1U);
    expect_only(with_orders("'bt:4'", "[0, 2]"), R"(as in { name = "bt:4", order = 2 })");
    expect_only(with_controllers("{ name = 'bt:4', order = 2 }"), "lacks; add it there");
    expect_only(with_controllers("{ name = 'lqr', order = 0 }"), "has no compensator");
}

TEST(Simulate, TheBaselinesNeedNoMethod) {
    const Job job = parse(with_controllers(R"("None", "LQR")"));
    EXPECT_TRUE(job.design.methods.empty());
    const auto controllers = job.simulate.value_or(Simulate{}).controllers;
    EXPECT_EQ(controllers.at(0).kind, Kind::none);
    EXPECT_EQ(controllers.at(1).kind, Kind::lqr);
    EXPECT_EQ(controllers.at(1).name, "lqr");
}

TEST(Simulate, AControllerAddsItsMethodUnlessItIsListed) {
    const Job job =
        parse(replaced(with_controllers(R"("BT: 013", "ce:4", "a:b", "a:b:2")"), "[simulate]",
                       "methods = 'ce'\nsensors = 6\n[layouts.'a:b']\nv = [-1, 1]\n"
                       "[simulate]"));
    std::vector<std::pair<std::string, bool>> methods;
    for (const Method& method : job.design.methods) {
        methods.emplace_back(method.name, method.listed);
    }
    EXPECT_THAT(methods, ElementsAre(std::pair("ce", true), std::pair("bt", false),
                                     std::pair("a:b", false)));
    EXPECT_THAT(job.values(Axis::sensors), ElementsAre(6));
    std::vector<std::tuple<std::string, std::size_t, int>> controllers;
    for (const auto& one : job.simulate.value_or(Simulate{}).controllers) {
        controllers.emplace_back(one.name, one.method, one.sensors);
    }
    EXPECT_THAT(controllers, ElementsAre(std::tuple("bt:13", 1, 13), std::tuple("ce:4", 0, 4),
                                         std::tuple("a:b", 2, 0), std::tuple("a:b:2", 2, 0)));
}

TEST(Simulate, EntriesOfOneControllerJoinTheirWavenumbers) {
    const Simulate simulate = simulate_of(with_controllers(R"(
        { name = "bt:6", wavenumbers = [[1, 1]] }, { name = "lqr", wavenumbers = [[1, 1]] },
        { name = "bt:6", wavenumbers = [[0, 2]] }, { name = "lqr" })"));
    ASSERT_EQ(simulate.controllers.size(), 2U);
    EXPECT_THAT(simulate.controllers[0].wavenumbers,
                ElementsAre(Wavenumber{0, 2}, Wavenumber{1, 1}));
    EXPECT_FALSE(simulate.controllers[0].is_simulated_at({1, 0}));
    EXPECT_TRUE(simulate.controllers[1].is_simulated_at({1, 0}));
}

TEST(Simulate, ALadderRisesByItsFactorAndEndsAtItsTop) {
    EXPECT_THAT(simulate_of(with_threshold("{ from = 1e-6, to = 4e-6, factor = 1.5 }")).energies,
                ElementsAre(1e-6, 1.5e-6, 2.25e-6, 3.375e-6, 4e-6));
    EXPECT_THAT(simulate_of(with_threshold("{ from = 1e-6, to = 1e-3, factor = 10 }")).energies,
                ElementsAre(1e-6, 1e-5, 1e-4, 1e-3));
    EXPECT_THAT(simulate_of(with_threshold("{ from = 0.1, to = 0.4 }")).energies,
                ElementsAre(0.1, 0.2, 0.4));
}

TEST(SimulateMistakes, AWavenumberMustFitTheBox) {
    expect_only(with("[2, 2]", "[2, 1]"),
                R"(a.toml:7:15: "simulate.box_over_pi" has 1 in z, which holds no whole number of )"
                "waves of beta = 1; use 2 or a multiple of it");
    expect_only(with("[1, 0]", "[-0.75, 0]"), "alpha = 0.75; use 8 or a multiple");
    expect_only(with("[1, 0]", "[1e-9, 0]"), "alpha = 1e-09; use 2000000000");
    expect_only(with("[1, 0]", "[0.7071067811865476, 0]"), "no box of a sensible size");
    EXPECT_EQ(refusal(replaced(with("[1, 0]", "[0.3333333, 0]"), "[2, 2]", "[6, 2]")), "accepted");
}

TEST(SimulateMistakes, AWavenumberMustFitTheDealiasedGrid) {
    expect_only(with("[16, 16]", "[4, 6]"),
                R"(8:8: "simulate.grid" has 6 points in z, whose dealiasing drops beta = 2; )"
                "use at least 7");
    EXPECT_EQ(refusal(with("[16, 16]", "[4, 7]")), "accepted");
}

TEST(SimulateMistakes, OnlyTheWavenumbersInUseMustFit) {
    const std::string job =
        replaced(with_controllers("{ name = 'lqr', wavenumbers = [[1, 1]] }"), "[0, 2]", "[0, 9]");
    EXPECT_EQ(refusal(job), "accepted");
    expect_only(job + "bank = true", "drops beta = 9");
}

TEST(SimulateMistakes, ABankHasOneControllerForEachWave) {
    const std::string job = replaced(with_controllers("'lqr'"), "[0, 2]", "[-1, -1]");
    EXPECT_EQ(refusal(job), "accepted");
    expect_only(job + "bank = true",
                "10:1: \"simulate.bank\" would put two controllers on one "
                "wave, which [-1, -1] and [1, 1] both describe");
    EXPECT_EQ(refusal(replaced(job, "[-1, -1]", "[1, -1]") + "bank = true"), "accepted");
}

TEST(SimulateMistakes, ABanksLimitsMustFit) {
    const std::string job = with_controllers("'lqr'") + "bank = ";
    expect_only(job + "{ alpha = 3, beta = 6 }",
                "drops beta = 6; use at least 19, or a smaller bank");
    expect_only(job + "{ alpha = 0.5, beta = 0 }", "holds no wave of the box");
    expect_only(job + "{ alpha = 1e4, beta = 1e4 }", "the limit is 10000, so lower its limits");
    expect_only(job + "{ alpha = 3 }", "give both limits");
    expect_only(job + "{ alpha = 3, betta = 1 }", R"(did you mean "simulate.bank.beta"?)");
    expect_only(job + "[3, 6]", "limits as in { alpha = 3, beta = 6 }");
}

TEST(SimulateMistakes, AControllerMustBeKnown) {
    expect_only(with_controllers("'lrq'"), R"(5:16: "simulate.controllers" has "lrq")");
    expect_only(with_controllers("'nnoe'"), R"(did you mean "none"?)");
    expect_only(with_controllers("'serach:4'"), R"(did you mean "search"?)");
    for (const std::string name : {"'bt'", "'bt:'", "'bt:0'", "'bt:2.5'", "'bt:99999999999'"}) {
        expect_only(with_controllers(name), R"(for "bt", as in "bt:6")");
    }
    expect_only(with_controllers("'lqr:4'"), "has no sensors to choose");
    expect_only(with_controllers("'all'"), "use \"lqr\"");
    expect_only(with_controllers("4"), "must be text");
    expect_only(with_controllers("'a:3'") + "[layouts.a]\nv = [-1, 1]", "which has 2 sensors");
    expect_only(with_controllers("'lqr'") + "[layouts.lqr]\nv = 1", "also the name of a layout");
    expect_only(with_controllers("{ nmae = 'lqr' }"), R"(mean "simulate.controllers.name"?)");
    expect_only(with_controllers("{ name = 'lqr', wavenumbers = [[2, 1]] }"),
                "has [2, 1], which is not among the wavenumbers of [design]");
}

TEST(Simulate, ASearchTriesTwoFieldsUnlessTheJobNamesOne) {
    const std::string search = with_threshold("{ from = 1e-6, to = 1e-2 }");
    EXPECT_THAT(simulate_of(search).starts, ElementsAre(Start::none, Start::own));
    EXPECT_THAT(simulate_of(search + "start_from = 'none'").starts, ElementsAre(Start::none));
}

TEST(Simulate, OnlyASearchGoesPastTheEndTime) {
    const auto latest = [](const std::string& text, double reynolds = 3000) {
        const Simulate simulate = simulate_of(text);
        return simulate.time_of(simulate.last_sample(reynolds));
    };
    const std::string search = with_threshold("{ from = 1e-6, to = 1e-2 }");
    EXPECT_EQ(latest(simulated_job), 10);
    EXPECT_EQ(latest(search), 4600);
    EXPECT_EQ(latest(search, 500), 850);
    EXPECT_EQ(latest(replaced(search, "end_time = 10", "")), 4600);
    EXPECT_EQ(latest(replaced(search, "end_time = 10", "end_time = 9000")), 9000);
    EXPECT_EQ(latest(search + "sample_interval = 0.01"), 0.01 * limits::samples);
    const std::string bounded = replaced(search, " }", ", max_time = 20, refinements = 2 }");
    EXPECT_EQ(latest(bounded), 20);
    EXPECT_EQ(simulate_of(bounded).refinements, 2);
}

TEST(SimulateMistakes, ASearchsBudgetMustMakeSense) {
    const auto search = [](const std::string& budget) {
        return with_threshold("{ from = 1e-6, to = 1e-2, " + budget + " }");
    };
    expect_only(search("max_time = 5"), "is before \"simulate.end_time\"");
    expect_only(search("max_time = 20.2"), "not a multiple of the sample interval");
    expect_only(search("max_time = 1e5"), "raise \"simulate.sample_interval\"");
    expect_only(search("refinements = 1.5"), "whole number");
    expect_only(replaced(search("factor = 2"), "end_time = 10", "snapshots = 5"),
                "\"simulate.end_time\" is missing");
}

TEST(SimulateMistakes, ThereIsOneWayToTheEnergies) {
    expect_only(simulated_job + "threshold = { from = 1e-6, to = 1e-2 }", "keep one of the two");
    expect_only(with("initial_energy", "#"), "is missing; give it, or search with threshold");
    expect_only(with("initial_energy", "treshold"), R"(did you mean "simulate.threshold"?)");
    expect_only(with_threshold("1e-4"), "must give a range");
    expect_only(with_threshold("{ from = 1e-2, to = 1e-6 }"), "must rise");
    expect_only(with_threshold("{ from = 1e-6, to = 1, factor = 1 }"), "must be above 1");
    expect_only(with_threshold("{ from = 1e-6, to = 1, factor = 1.001 }"), "raise its factor");
    expect_only(with_threshold("{ from = 0, to = 1 }"), "from 1e-20 to 1, not 0");
    expect_only(with("1e-4", "[1e-4, 2]"), "from 1e-20 to 1, not 2");
}

TEST(SimulateMistakes, TimesLieOnTheSamples) {
    expect_only(with("= 10", "= 10.2"),
                "has 10.2, which is not a multiple of the sample interval 0.5; use 10.5");
    expect_only(simulated_job + "sample_interval = 30", "use 30");
    expect_only(simulated_job + "snapshots = [1, 2.25]", "10:13: \"simulate.snapshots\" has 2.25");
    expect_only(simulated_job + "snapshots = 11", "is after \"simulate.end_time\"");
    expect_only(simulated_job + "sample_interval = 1e-6", "raise \"simulate.sample_interval\"");
}

TEST(SimulateMistakes, ValuesAndSizesHaveLimits) {
    for (const std::string key : {"controllers", "box_over_pi", "grid", "end_time"}) {
        expect_only(with(key, "#"), "4:1: \"simulate." + key + "\" is missing");
    }
    expect_only(simulated_job + "cfl = 0.81", "to 0.8, not 0.81");
    expect_only(simulated_job + "noise = -1", "from 0 to 1");
    expect_only(simulated_job + "seed = 0.5", "whole number");
    expect_only(simulated_job + "wall_limit = 0", "simulate.wall_limit");
    expect_only(simulated_job + "sensor_noise = -1", "from 0 to 1");
    expect_only(simulated_job + "sensor_noise = { taux = 1e-6 }", "tau_x");
    expect_only(simulated_job + "start_from = 'bt:4'", "simulate.start_from");
    expect_only(simulated_job + "transition_friction = 0.03", "must be above 1");
    expect_only(with("[16, 16]", "[16, 101, 16]"), "y has flow.points");
    expect_only(with("[16, 16]", "[4096, 4096]"), "the limit is 50000000");
    expect_only(replaced(with("1e-4", "{ from = 1e-6, to = 1, count = 1000 }"), "3000",
                         "{ from = 1, to = 100, step = 1 }"),
                "spans 300000 simulations");
}

TEST(SimulateMistakes, OnlyTheChannelIsSimulated) {
    expect_only(own_plant_job + "[simulate]\nend_time = 1", "cannot go with [plant]");
}

}  // namespace
}  // namespace sweep::job
