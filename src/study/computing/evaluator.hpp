#pragma once

#include "plants/cache.hpp"
#include "plants/plant_family.hpp"
#include "sweep/study/study.hpp"

namespace sweep::study {

/// Of a resolvent's curve.
inline constexpr std::size_t frequency_samples = 80;

/// One loop at one condition.
struct Evaluation {
    Wiring wiring;
    control::ControlLaw law;
    Condition at;  // as PlantFamily::read_by gives it; the delay is the law's
};

/// Measures loops around the plants of one flow, and keeps what they share.
class Evaluator {
  public:
    /// The plants must outlive the evaluator, and that its judges.
    Evaluator(const Study& study, PlantFamily& plants, const Point& point);

    [[nodiscard]] std::unique_ptr<FlowJudge> judge(const Wiring& wiring, const Condition& at) {
        return plants_->judge(at_hand(wiring, at));
    }

    /// That of the real flow. If it is `unresolved`, its value is that of the finest model.
    [[nodiscard]] Result<Growth> growth(const Evaluation& loop);
    /// That of the matrices at hand.
    [[nodiscard]] Result<Growth> grid_growth(const Evaluation& loop);
    /// These two are for a loop with sensors.
    [[nodiscard]] Result<Margins> margins(const Evaluation& loop);
    [[nodiscard]] Result<Number> sensor_lost(const Evaluation& loop);
    [[nodiscard]] Result<ForcedGains> forced(const Evaluation& loop);
    /// An unstable loop has none.
    [[nodiscard]] Result<Curve> resolvent_curve(const Evaluation& loop);
    [[nodiscard]] Result<Curve> curve(const Evaluation& loop) {
        return judge(loop.wiring, loop.at)->curve(loop.law);
    }
    [[nodiscard]] Result<Perturbation> perturbation(const Evaluation& loop) {
        return judge(loop.wiring, loop.at)->perturbation(loop.law);
    }

  private:
    [[nodiscard]] PlantItself at_hand(const Wiring& wiring, const Condition& at);

    PlantFamily* plants_;
    arma::uword inputs_;
    int points_;
    Cache<Condition, control::GrowthAnalyser> analysers_;
    // Of other grids. The coarser serve the baselines, which would else take all the room.
    Cache<Condition, control::GrowthAnalyser> coarser_analysers_;
    Cache<Condition, control::GrowthAnalyser> finer_analysers_;
    Cache<Condition, control::GrowthAnalyser> small_analysers_;  // as the forced gains take
};

/// How many conditions of one resolution a worker keeps ready for a plant with this many states.
[[nodiscard]] std::size_t kept_conditions(std::size_t states);

}  // namespace sweep::study
