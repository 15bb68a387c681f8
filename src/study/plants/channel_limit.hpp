#pragma once

#include "plant_itself.hpp"
#include "sweep/channel/judge.hpp"

namespace sweep::study {

/// The channel's judge, on the grids that a worker keeps.
class ChannelLimit final : public FlowJudge {
  public:
    ChannelLimit(const PlantItself& at_hand, const channel::Wave& wave,
                 std::shared_ptr<channel::ConvergedAnalyser> analyser);

    [[nodiscard]] control::System plant() override { return at_hand_.plant(); }
    [[nodiscard]] control::System model(int level) override { return judge_.model(level); }
    [[nodiscard]] arma::cx_mat preferred(const arma::cx_mat& gain) const override {
        return judge_.preferred(gain);
    }
    [[nodiscard]] control::Judgement growth(const control::ControlLaw& law) override;
    [[nodiscard]] control::ForcedGains forced(const control::ControlLaw& law) override {
        return judge_.forced(law);
    }
    [[nodiscard]] Result<Curve> curve(const control::ControlLaw& law) override;
    [[nodiscard]] Result<Perturbation> perturbation(const control::ControlLaw& law) override;

  private:
    PlantItself at_hand_;
    channel::ChannelJudge judge_;
};

}  // namespace sweep::study
