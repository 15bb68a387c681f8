#include "layered_loop.hpp"

#include "grids.hpp"

namespace sweep::channel {
namespace {

/// With much steeper layers, rounding would blur the slowest modes.
constexpr double steepest_layer = 3e6;
/// Neighbouring layers differ by these factors. The first leaves an error of about 0.2% in a spike.
/// Those at the walls hold little energy, so the quick way has fewer.
constexpr double layer_factor = 2;
constexpr double quick_wall_factor = 4;

/// The steepness of a layer that decays much faster than the feedback can act. A wall velocity of 1
/// gives readings of about 1 in v, and k in v'. In v'' it gives k m in a layer of steepness m at
/// the wall, and so no more than k / d at a distance d.
double needed_steepness(const Wave& wave, const SensorSums& sensor_sums) {
    // One value for a whole sweep lets it share its models.
    const double reynolds = std::max(1e4, std::pow(10, std::ceil(std::log10(wave.reynolds))));
    const double k = 1 + wavenumber(wave);
    const auto sizes = [](const arma::cx_mat& weights) -> arma::vec {
        return arma::max(arma::abs(weights), 1);
    };
    const auto outpacing = [&](double rate) { return std::sqrt(30 * rate * reynolds); };
    const double plain = std::max(
        100 * k,
        outpacing(1 + arma::accu(sizes(sensor_sums.v[0]) +
                                 k * (sizes(sensor_sums.v[1]) + sizes(sensor_sums.eta[0])))));
    if (!sensor_sums.reads_shear()) {
        // Close sensors have large gains that cancel, so the loop is often much slower than that.
        const double least =
            std::max(100 * k, outpacing(1 + std::sqrt(k * arma::accu(sizes(sensor_sums.eta[0])))));
        double steepness = plain;
        while (steepness > 2 * least &&
               steepness > 2 * outpacing(reading_of_blowing(sensor_sums.breaks, sensor_sums.v,
                                                            wavenumber(wave), steepness / 2))) {
            steepness /= 2;
        }
        return steepness;
    }
    // A layered model reads shear with an error that falls only as its steepness rises.
    double steepness = 10 * plain;
    const arma::vec shear = k * (sizes(sensor_sums.v[2]) + sizes(sensor_sums.eta[1]));
    for (const arma::uword at : arma::find(shear).eval()) {
        const double distance = 1 - std::abs(sensor_sums.breaks(at));
        steepness = std::max(steepness, std::min(100 * shear(at) * wave.reynolds,
                                                 10 * outpacing(shear(at) / distance)));
    }
    return steepness;
}

/// One layer as thick as the channel, then a geometric ladder from those that few polynomials miss.
std::vector<double> ladder(const Wave& wave, double steepest, double factor) {
    std::vector<double> steepnesses{wavenumber(wave) + 1, 2 * wavenumber(wave) + 20};
    while (steepnesses.back() < steepest) {
        steepnesses.push_back(factor * steepnesses.back());
    }
    return steepnesses;
}

}  // namespace

LayeredLoop::LayeredLoop(const ClosedChannel& loop, std::shared_ptr<LayeredModels>& kept)
    : on_sums(loop.law),
      is_plain(loop.law.is_plain(heights_of(loop.wave.walls).size()) && loop.hardware.is_ideal()),
      wave_(loop.wave),
      hardware_(loop.hardware),
      direct_(feedthrough(loop.sensors, wavenumber(wave_), wave_.walls)) {
    const Wave& wave = wave_;
    const std::array flow{wave.flow.constant,
                          wave.flow.linear,
                          wave.flow.quadratic,
                          wave.alpha,
                          wave.beta,
                          wave.has_eta() ? 1.0 : 0.0,
                          static_cast<double>(wave.walls)};
    if (on_sums.delay == 0 && hardware_.is_ideal()) {
        on_sums.gain = control::through_feedthrough(on_sums.gain, direct_);
        direct_.zeros();
    }
    if (!on_sums.gain.is_finite()) {
        throw std::runtime_error(
            "I - F D is singular, so the loop has no solution; change the gain");
    }
    const arma::cx_mat sums = split_off_sums(on_sums, loop.sensors.size());
    direct_ = sums * direct_;
    const SensorSums sensor_sums(wave, loop.sensors, sums);
    if (!kept || kept->flow != flow || kept->sensor_sums != sensor_sums) {
        kept = std::make_shared<LayeredModels>(LayeredModels{flow, sensor_sums});
    }
    models_ = kept;
    needed_ = needed_steepness(wave, sensor_sums);
    steepest_ = std::min(needed_, steepest_layer);
}

std::string LayeredLoop::obstacle() const {
    return steepest_ < needed_
               ? "the loop is too fast for double precision; raise design.control_weight"
               : "";
}

bool LayeredLoop::suits_grids() const {
    return is_plain && !models_->sensor_sums.reads_shear() && steepest_ == needed_;
}

Resolution LayeredLoop::for_spike() const {
    return {Model::min_points, ladder(wave_, steepest_, layer_factor),
            ladder(wave_, steepest_, quick_wall_factor)};
}

Resolution LayeredLoop::with_points(int points) const {
    const double fineness = static_cast<double>(points) / fewest_layered_points;
    return {points, ladder(wave_, fineness * steepest_, layer_factor * (0.8 + 0.2 / fineness)),
            ladder(wave_, fineness * steepest_, layer_factor)};
}

const LayeredModel& LayeredLoop::model(const Resolution& resolution) {
    return models_->by_resolution.try_emplace(resolution, wave_, models_->sensor_sums, resolution)
        .first->second;
}

control::Response LayeredLoop::response(const Resolution& resolution) {
    const control::System open = system(resolution);
    if (wave_.has_eta()) {  // Without the loop, the two fields are factored apart.
        return {control::GrowthAnalyser(open), open.outputs};
    }
    return control::Response(open.dynamics + open.inputs * open.outputs);
}

control::System tuning_model(const Wave& wave, const std::vector<Sensor>& sensors, int level) {
    const SensorSums sensor_sums(wave, sensors,
                                 arma::eye<arma::cx_mat>(sensors.size(), sensors.size()));
    const double points = std::max(needed_points(wave) / 2.5, 24.0) * std::pow(1.4, level);
    // This outpaces a loop with a rate of 10, and then one 16 times as fast at each level.
    const double steepest = std::max(100 * (1 + wavenumber(wave)), 17 * std::sqrt(wave.reynolds)) *
                            (sensor_sums.reads_shear() ? 10 : 1) * std::pow(4, level);
    const std::vector<double> layers = ladder(wave, steepest, level == 0 ? 3 : 2.4);
    return LayeredModel(wave, sensor_sums, {static_cast<int>(points), layers, layers})
        .system(wave.reynolds, feedthrough(sensors, wavenumber(wave), wave.walls));
}

}  // namespace sweep::channel
