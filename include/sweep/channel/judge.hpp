#pragma once

#include "sweep/channel/histories.hpp"

namespace sweep::channel {

/// At beta = 0 nothing drives eta, but a gain that reads it lets it drive the rest.
[[nodiscard]] bool reads_eta(const std::vector<Sensor>& sensors, const arma::cx_mat& gain);

/// The channel as its points go to infinity, with these sensors. The hardware serves a
/// controller on them, and not the baselines.
class ChannelJudge final : public control::Judge {
  public:
    /// Its LQR has this control weight, and is designed anew on each grid.
    ChannelJudge(const Wave& wave, const std::vector<Sensor>& sensors, double weight,
                 const control::Hardware& hardware = {});

    /// For a caller that judges many loops, and so keeps the grids and the analyser itself.
    /// `on_grid` closes a law without delay on the grid of any wave.
    using LoopOnGrid = std::function<control::Response(const control::ControlLaw&, const Wave&)>;
    ChannelJudge(const Wave& wave, std::vector<Sensor> sensors, LoopOnGrid on_grid,
                 std::shared_ptr<ConvergedAnalyser> analyser, const control::Hardware& hardware);

    /// On the wave's own points.
    [[nodiscard]] control::System plant() override;
    [[nodiscard]] control::System model(int level) override {
        return control::equipped(tuning_model(wave_, sensors_, level), hardware_);
    }
    /// Of a gain and its mirror image in y, that which drives the upper wall harder.
    [[nodiscard]] arma::cx_mat preferred(const arma::cx_mat& gain) const override;
    [[nodiscard]] control::Judgement growth(const control::ControlLaw& law) override {
        return limit(closed(law));
    }

    /// As ConvergedAnalyser::forced.
    [[nodiscard]] control::ForcedGains forced(const control::ControlLaw& law);

    /// The two steps of `growth`, whose results the loop's histories need.
    [[nodiscard]] ClosedChannel closed(const control::ControlLaw& law) const;
    [[nodiscard]] ConvergedGrowth limit(const ClosedChannel& loop);

  private:
    Wave wave_;
    std::vector<Sensor> sensors_;
    control::Hardware hardware_;
    LoopOnGrid on_grid_;
    std::shared_ptr<ConvergedAnalyser> analyser_;
};

}  // namespace sweep::channel
