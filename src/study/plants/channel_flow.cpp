#include "cache.hpp"
#include "channel_limit.hpp"
#include "flows.hpp"
#include "plant_family.hpp"
#include "records/hash.hpp"
#include "records/subject_kind.hpp"
#include "sweep/channel/sensor_kinds.hpp"

namespace sweep::study {
namespace {

/// Enough for five offsets of one wavenumber, or three by three of both.
constexpr std::size_t kept_models = 9;
/// No rig is quicker than this share of the time in which the fastest fluid goes a half-height.
constexpr double share_of_passage = 0.1;

class ChannelPlants final : public PlantFamily {
  public:
    ChannelPlants(const job::FlowSettings& flow, const Point& point) : flow_(flow), point_(point) {}

    control::Plant plant(const Condition& at) override { return model(at).plant(at.reynolds()); }

    arma::cx_mat outputs(const std::vector<Sensor>& sensors, const Condition& at) override {
        return model(at).outputs(physical(sensors), at.reynolds());
    }

    arma::cx_mat feedthrough(const std::vector<Sensor>& sensors, const Condition& at) override {
        const channel::Wave own = wave(at);
        return reads_pressure(sensors)
                   ? channel::feedthrough(physical(sensors), std::hypot(own.alpha, own.beta),
                                          own.walls)
                   : arma::cx_mat();
    }

    control::Hardware for_sensors(const control::Hardware& hardware,
                                  const std::vector<Sensor>& sensors) const override {
        return channel::for_sensors(hardware, physical(sensors));
    }

    Condition read_by(const Design& design, const Condition& at) const override {
        const bool reads_eta = design.kind == LoopKind::lqr
                                   ? point_.beta() != 0
                                   : channel::reads_eta(physical(design.sensors),
                                                        to_matrix(design.gain, design.rows()));
        Condition seen = at;
        seen.keeps_eta = reads_eta && wave(at).beta == 0;
        return seen;
    }

    Condition coarse(double reynolds) const override {
        return Condition(reynolds, channel::coarse_points(wave(Condition(reynolds))));
    }

    double least_delay(double reynolds) override {
        Condition at = coarse(reynolds);
        at.keeps_eta = true;
        return std::min(control::least_delay(uncontrolled(at)),
                        share_of_passage / flow_.velocity().top_speed());
    }

    std::unique_ptr<FlowJudge> judge(const PlantItself& at_hand) override {
        return std::make_unique<ChannelLimit>(at_hand, wave(at_hand.at), converged_);
    }

    arma::cx_mat adopt_gain(const arma::cx_mat& gain, double /*design_reynolds*/,
                            const Condition& at) override {
        if (at[Axis::alpha_offset] == 0 && at[Axis::beta_offset] == 0) {
            return gain;
        }
        return model(at).adopt_gain(model(Condition(0, at.points)), gain);
    }

    arma::cx_mat input_weight(const Condition& /*at*/) override { return {}; }

    void add_to_export(const Design& design, double reynolds, io::Matrices& matrices,
                       io::WordLists& words) override {
        const control::System linear =
            model(Condition(reynolds)).system(physical(design.sensors), reynolds);
        matrices["A"] = to_export(linear.dynamics);
        matrices["B"] = to_export(linear.inputs);
        matrices["C"] = to_export(linear.outputs);
        matrices["D"] = to_export(linear.feedthrough);
        matrices["Q"] = matrices["X"] =
            to_export(arma::eye<arma::cx_mat>(arma::size(linear.dynamics)));
        matrices["alpha"] = to_export(point_.alpha());
        matrices["beta"] = to_export(point_.beta());
        matrices["points"] = to_export(flow_.points);
        matrices["actuator_y"] =
            to_export(arma::conv_to<arma::cx_vec>::from(channel::heights_of(flow_.walls)));
        matrices["sensor_y"] = places_of(design.sensors);
        for (const channel::Sensor& sensor : physical(design.sensors)) {
            words["sensor_kind"].emplace_back(channel::named_kind(sensor.kind).name);
        }
    }

  private:
    [[nodiscard]] channel::Wave wave(const Condition& at) const {
        return {flow_.velocity(),
                point_.alpha() + at[Axis::alpha_offset],
                point_.beta() + at[Axis::beta_offset],
                at.reynolds(),
                at.points == 0 ? flow_.points : at.points,
                at.keeps_eta,
                flow_.walls};
    }

    channel::Model model(Condition at) {
        at[Axis::reynolds] = at[Axis::delay] = 0;
        return models_.get(at, [&] {
            const channel::Wave own = wave(at);
            return own.on_grid(own.points);
        });
    }

    job::FlowSettings flow_;
    Point point_;
    Cache<Condition, channel::Model> models_{kept_models};
    std::shared_ptr<channel::ConvergedAnalyser> converged_ =
        std::make_shared<channel::ConvergedAnalyser>();
};

std::vector<Sensor> list_candidates(const job::Job& job,
                                    const std::vector<job::SensorKind>& default_kinds) {
    std::vector<Sensor> library;
    for (const job::SensorKind kind :
         job.library.kinds.empty() ? default_kinds : job.library.kinds) {
        const auto code = static_cast<std::uint8_t>(kind);
        const channel::NamedSensorKind& named = channel::named_kind(kind);
        for (const double height : job.library.heights) {
            if (named.can_sit_at(height)) {
                library.push_back({code, height});
            }
        }
        if (job.library.heights.empty()) {
            for (const channel::Sensor& sensor :
                 channel::default_candidates(kind, job.flow.points)) {
                library.push_back({code, sensor.height});
            }
        }
    }
    std::erase_if(library, [&](const Sensor& sensor) {
        return job.library.heights.empty() &&
               sensor.kind == static_cast<std::uint8_t>(job::SensorKind::v) &&
               channel::is_at_rest(job.flow.walls, sensor.place);
    });
    return library;
}

class ChannelFlow final : public Flow {
  public:
    explicit ChannelFlow(const job::Job& job)
        : flow_(job.flow),
          planar_library_(list_candidates(job, {job::SensorKind::v})),
          oblique_library_(list_candidates(job, {job::SensorKind::v, job::SensorKind::u})) {
        const channel::BaseFlow velocity = flow_.velocity();
        inputs = channel::heights_of(flow_.walls).size();
        heights = channel::chebyshev_heights(flow_.points);
        library_name = "the library";
        has_grid = true;
        has_wavenumbers = true;
        is_mirror_symmetric = velocity.linear == 0 && inputs == 2;
        is_surely_stabilisable = true;
        has_invertible_library = job.library.kinds.empty() && job.library.heights.empty();
        attributes = {{"profile", std::string(flow_.profile.name)},
                      {"points", flow_.points},
                      {"actuated_walls",
                       std::string(channel::wall_names.at(static_cast<std::size_t>(flow_.walls)))},
                      {"pressure", "whole"},
                      {"laminar_constant", velocity.constant},
                      {"laminar_linear", velocity.linear},
                      {"laminar_quadratic", velocity.quadratic}};
        if (const std::string_view key = flow_.profile.parameter; !key.empty()) {
            attributes.emplace_back(key.substr(key.find('.') + 1), flow_.parameter);
        }
    }

    std::size_t states(const Point& point) const override {
        return static_cast<std::size_t>(flow_.points - 2) * (point.beta() == 0 ? 1 : 2) -
               (2 - inputs);
    }

    const std::vector<Sensor>& library(const Point& point) const override {
        return point.beta() == 0 ? planar_library_ : oblique_library_;
    }

    Subject wave_hash(const Point& point) const override {
        return hash_of(subject_salt, ChannelKey{flow_}, point.alpha(), point.beta());
    }

    Subject reynolds_hash(double reynolds) const override { return hash_of(reynolds, Subject{}); }

    std::unique_ptr<PlantFamily> plants_at(const Point& point) const override {
        return std::make_unique<ChannelPlants>(flow_, point);
    }

  private:
    job::FlowSettings flow_;
    std::vector<Sensor> planar_library_;
    std::vector<Sensor> oblique_library_;
};

}  // namespace

std::vector<channel::Sensor> physical(const std::vector<Sensor>& sensors) {
    std::vector<channel::Sensor> result;
    result.reserve(sensors.size());
    for (const Sensor& sensor : sensors) {
        result.push_back({static_cast<channel::SensorKind>(sensor.kind), sensor.place});
    }
    return result;
}

std::unique_ptr<const Flow> make_channel_flow(const job::Job& job, const OwnPlants& /*plants*/) {
    return std::make_unique<ChannelFlow>(job);
}

}  // namespace sweep::study
