#pragma once

#include "flow_judge.hpp"
#include "sweep/control/hardware.hpp"
#include "sweep/study/cases.hpp"

namespace sweep::study {

class PlantFamily;

/// What a law acts through.
struct Wiring {
    std::vector<Sensor> sensors;
    std::vector<std::uint32_t> actuators;
    /// The gain of the LQR on the states of the plant at any condition.
    std::function<arma::cx_mat(const Condition&)> lqr{};
    control::Hardware hardware{};  // of a controller on the sensors
};

/// The matrices of one condition, as their own judge. Copies are cheap.
struct PlantItself final : FlowJudge {
    /// Gives one of the family's plant at a condition, which the caller may have kept.
    using Analysers = std::function<control::GrowthAnalyser(const Condition&)>;

    PlantItself(PlantFamily& family, std::size_t all_inputs, Analysers kept, Wiring through,
                const Condition& where)
        : plants(&family),
          inputs(all_inputs),
          analysers(std::move(kept)),
          wiring(std::move(through)),
          at(where) {}

    [[nodiscard]] control::System plant() override { return driven(); }
    [[nodiscard]] bool is_exact() const override { return true; }
    [[nodiscard]] control::System model(int /*level*/) override { return plant(); }
    [[nodiscard]] control::Judgement growth(const control::ControlLaw& law) override;
    [[nodiscard]] control::ForcedGains forced(const control::ControlLaw& law) override;
    [[nodiscard]] Result<Curve> curve(const control::ControlLaw& law) override;
    [[nodiscard]] Result<Perturbation> perturbation(const control::ControlLaw& law) override;

    /// Of the loop without its delay.
    [[nodiscard]] control::Response response(const control::ControlLaw& law) const;

    PlantFamily* plants;
    std::size_t inputs;
    Analysers analysers;
    Wiring wiring;
    Condition at;  // without a delay

  private:
    /// From the actuators to the sensors, and from their commands.
    [[nodiscard]] control::System bare() const;
    [[nodiscard]] control::System driven() const;
    [[nodiscard]] control::Hardware hardware() const;
    /// Whether the loop has more states than the plant, without its delay.
    [[nodiscard]] bool has_states(const control::ControlLaw& law) const;
    /// Empty if it is zero.
    [[nodiscard]] arma::cx_mat feedthrough() const;
    /// For a loop without such states: a row for each of the plant's inputs, which is zero for
    /// those that the wiring leaves out.
    [[nodiscard]] arma::cx_mat state_gain(const control::ControlLaw& law) const;
    /// The rows that give the wiring's inputs from the loop's states.
    [[nodiscard]] arma::cx_mat actuation(const control::ControlLaw& law) const;
    /// Only its dynamics, its sample time and its hidden states are of use.
    [[nodiscard]] control::Plant closed(const control::ControlLaw& law) const;
};

}  // namespace sweep::study
