#pragma once

#include <algorithm>
#include <fstream>
#include <iterator>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "sweep/channel/model.hpp"
#include "sweep/channel/sensor_kinds.hpp"
#include "sweep/control/margins.hpp"

namespace sweep::testing {

struct ReferenceGrowth {
    double reynolds = 0;
    double energy = 0;
    double time = 0;
};

/// The growth of the same gain as the points go to infinity.
struct ReferenceLimit {
    double reynolds = 0;
    double energy = 0;
};

struct ReferenceDesign {
    std::string method;
    double cost = 0;
    std::vector<channel::Sensor> sensors;
    arma::cx_mat gain = arma::cx_mat(2, 0);
    std::vector<ReferenceGrowth> growth;
    std::vector<ReferenceLimit> converged;  // empty for the wall shear designs
    control::Margins margins{};             // without the calibration margin
    double sensor_lost = 0;
};

struct ReferenceFlow {
    double alpha = 0;
    double beta = 0;
    double lqr_cost = 0;
    std::vector<ReferenceGrowth> open;
    std::vector<ReferenceGrowth> lqr;
    std::vector<ReferenceDesign> designs;
};

inline void read_sensor(std::istream& words, ReferenceDesign& design) {
    std::string kind;
    double height = 0;
    arma::cx_vec gains(2);
    words >> kind >> height >> gains(0) >> gains(1);
    const auto kinds = channel::sensor_kinds();
    design.sensors.push_back(
        {std::ranges::find(kinds, kind, &channel::NamedSensorKind::name)->kind, height});
    design.gain = arma::join_rows(design.gain, gains);
}

inline ReferenceGrowth read_growth(std::istream& words) {
    const auto number = [&] {
        std::string word;
        words >> word;
        return std::stod(word);
    };
    return {number(), number(), number()};
}

inline std::vector<ReferenceFlow> reference_flows() {
    std::ifstream file(SWEEP_TESTS_DIR "/support/reference_designs.txt");
    std::vector<ReferenceFlow> flows;
    for (std::string line; std::getline(file, line);) {
        std::istringstream words(line);
        std::string key;
        words >> key;
        if (key == "flow") {
            ReferenceFlow& flow = flows.emplace_back();
            words >> flow.alpha >> flow.beta >> flow.lqr_cost;
        } else if (key == "open" || key == "lqr") {
            (key == "open" ? flows.back().open : flows.back().lqr).push_back(read_growth(words));
        } else if (key == "design") {
            ReferenceDesign& design = flows.back().designs.emplace_back();
            words >> design.method >> design.cost;
        } else if (key == "sensor") {
            read_sensor(words, flows.back().designs.back());
        } else if (key == "growth") {
            flows.back().designs.back().growth.push_back(read_growth(words));
        } else if (key == "margins") {
            const auto [delay, noise, lost] = read_growth(words);
            flows.back().designs.back().margins = {delay, 0, noise};
            flows.back().designs.back().sensor_lost = lost;
        } else if (key == "converged") {
            ReferenceLimit& limit = flows.back().designs.back().converged.emplace_back();
            words >> limit.reynolds >> limit.energy;
        }
    }
    return flows;
}

struct BuildableDesign {
    double alpha = 0;
    double beta = 0;
    std::vector<channel::Sensor> sensors;
    arma::cx_mat gain;
    std::map<double, double> growth;  // by delay
    double delay_margin = 0;          // 0 if it is not given
    double sampled_growth = 0;        // likewise
};

inline std::vector<BuildableDesign> read_designs(const std::string& name) {
    std::ifstream file(SWEEP_TESTS_DIR "/support/" + name);
    std::vector<BuildableDesign> designs;
    for (std::string line; std::getline(file, line);) {
        std::istringstream words(line);
        std::string key;
        words >> key;
        if (key == "row") {
            const std::vector<arma::cx_double> row{std::istream_iterator<arma::cx_double>(words),
                                                   {}};
            designs.back().gain = arma::join_cols(designs.back().gain, arma::cx_rowvec(row));
            continue;
        }
        double first = 0;
        double second = 0;
        words >> first >> second;
        if (key == "design") {
            designs.push_back({first, second, {}, {}, {}});
        } else if (key == "sensor") {
            designs.back().sensors.push_back({static_cast<channel::SensorKind>(first), second});
        } else if (key == "growth") {
            designs.back().growth[first] = second;
        } else if (key == "margin") {
            designs.back().delay_margin = first;
        } else if (key == "sampled") {
            designs.back().sampled_growth = first;
        }
    }
    return designs;
}

/// Their p is C x, without the inputs' part.
inline std::vector<BuildableDesign> buildable_designs() {
    return read_designs("buildable_designs.txt");
}

/// Those that read no pressure.
inline std::vector<BuildableDesign> designs_without_pressure() {
    std::vector<BuildableDesign> designs = buildable_designs();
    std::erase_if(designs, [](const BuildableDesign& design) {
        return design.sensors.back().kind == channel::SensorKind::p;
    });
    return designs;
}

inline std::vector<BuildableDesign> rig_designs() { return read_designs("rig_designs.txt"); }

}  // namespace sweep::testing
