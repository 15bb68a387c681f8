#pragma once

#include <algorithm>
#include <armadillo>
#include <complex>
#include <deque>
#include <span>
#include <tuple>
#include <vector>

namespace sweep::dns {

/// The recent past of a controller's command: the integral of its two inputs from t = 0 on. Unlike
/// the inputs, which jump at t = 0, that is continuous.
class DelayLine {
  public:
    /// How many numbers `save` gives for each time.
    static constexpr std::size_t knot_size = 5;

    explicit DelayLine(std::span<const std::complex<double>> saved = {}) {
        for (; saved.size() >= knot_size; saved = saved.subspan(knot_size)) {
            knots_.push_back({saved[0].real(), {saved[1], saved[2]}, {saved[3], saved[4]}});
        }
    }

    /// Adds the latest time, and forgets what is not needed from `earliest` on.
    void add(double time, const arma::cx_vec2& value, const arma::cx_vec2& rate, double earliest) {
        knots_.push_back({time, value, rate});
        while (knots_.size() > 2 && knots_[1].time <= earliest) {
            knots_.pop_front();
        }
    }

    /// By Hermite's cubic, up to the latest time.
    [[nodiscard]] arma::cx_vec2 at(double time) const {
        if (time <= 0 || knots_.size() < 2) {
            return {arma::fill::zeros};
        }
        const auto [before, after, length, s] = piece_at(time);
        return before.value + s * s * (3 - 2 * s) * (after.value - before.value) +
               length * s * (1 - s) * ((1 - s) * before.rate - s * after.rate);
    }

    /// The inputs themselves. At t = 0 they are midway in their jump.
    [[nodiscard]] arma::cx_vec2 rate_at(double time) const {
        if (knots_.size() < 2 || time < -1e-9 * knots_.back().time) {
            return {arma::fill::zeros};
        }
        const auto [before, after, length, s] = piece_at(time);
        return (time < 1e-9 * knots_.back().time ? 0.5 : 1) *
               ((1 - s) * before.rate + s * after.rate);
    }

    void save(std::vector<std::complex<double>>& into) const {
        for (const auto& [time, value, rate] : knots_) {
            into.insert(into.end(), {time, value(0), value(1), rate(0), rate(1)});
        }
    }

  private:
    struct Knot {
        double time;
        arma::cx_vec2 value;
        arma::cx_vec2 rate;
    };

    /// The knots around a time, the time between them, and the share of that which has passed.
    [[nodiscard]] std::tuple<const Knot&, const Knot&, double, double> piece_at(double time) const {
        const auto after =
            std::ranges::lower_bound(knots_.begin() + 1, knots_.end() - 1, time, {}, &Knot::time);
        const Knot& before = *(after - 1);
        const double length = after->time - before.time;
        return {before, *after, length, (time - before.time) / length};
    }

    std::deque<Knot> knots_;
};

}  // namespace sweep::dns
