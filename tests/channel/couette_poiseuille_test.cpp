#include <gtest/gtest.h>

#include "sweep/channel/model.hpp"

namespace sweep::channel {
namespace {

/// The largest growth rate of any wave along x, which by Squire's theorem is the first to grow.
double fastest_growth(double wall_speed, double reynolds) {
    double fastest = -HUGE_VAL;
    for (const double alpha : arma::logspace(-1.5, 0.1, 24)) {
        const Model model(BaseFlow{1, wall_speed, -1}, 65, alpha, 0);
        fastest = std::max(fastest, arma::real(arma::eig_gen(model.uncontrolled(reynolds))).max());
    }
    return fastest;
}

// The simulation's rule for a laminar outcome rests on this.
TEST(CouettePoiseuille, MovingWallsOnlyStabiliseAndFromSomeSpeedOnWholly) {
    for (const double wall_speed : {0.02, 0.1, 0.3}) {
        EXPECT_LT(fastest_growth(wall_speed, 5772), 0) << wall_speed;
    }
    EXPECT_GT(fastest_growth(0.3, 4e4), 0);
    for (const double reynolds : {1e4, 4e4, 2e5}) {
        EXPECT_LT(fastest_growth(0.36, reynolds), 0) << reynolds;
    }
}

TEST(CouettePoiseuille, AFlowThatIsNotFiniteIsRefused) {
    EXPECT_THROW(Model(BaseFlow{1, arma::datum::nan, -1}, 21, 1, 0), std::invalid_argument);
}

}  // namespace
}  // namespace sweep::channel
