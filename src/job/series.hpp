#pragma once

#include <cstddef>
#include <vector>

namespace sweep::job {

/// The values of a swept key. A range is held as its ends, so its size costs nothing to know.
class Series {
  public:
    /// One number, which is not a sweep.
    explicit Series(double value);
    explicit Series(std::vector<double> list);

    /// How many values from + i * step do not pass `to`. The step leads towards `to`.
    /// An end that is missed by rounding alone counts as reached.
    [[nodiscard]] static double step_count(double from, double to, double step);

    [[nodiscard]] static Series stepped(double from, double to, double step);
    [[nodiscard]] static Series linear(double from, double to, std::size_t count);
    /// Both ends are positive.
    [[nodiscard]] static Series logarithmic(double from, double to, std::size_t count);

    [[nodiscard]] bool is_swept() const { return swept_; }
    [[nodiscard]] std::size_t size() const { return count_; }
    [[nodiscard]] bool is_only(double value) const { return size() == 1 && at(0) == value; }

    /// Sorted, without repeats, and as a person would type them: 0.3, not 0.30000000000000004.
    /// With `whole`, each is rounded to the nearest whole number.
    [[nodiscard]] std::vector<double> values(bool whole = false) const;

  private:
    Series(double from, double to, long double step, std::size_t count, bool logarithmic);
    [[nodiscard]] double at(std::size_t index) const;

    std::vector<double> list_;  // empty for a range
    std::size_t count_ = 0;
    double from_ = 0;
    double to_ = 0;
    long double step_ = 0;  // of the logarithm, in a logarithmic range
    bool logarithmic_ = false;
    bool swept_ = true;
};

/// A product or a quotient as a person would type it: 0.3, not 0.30000000000000004.
[[nodiscard]] double as_if_typed(double value);

}  // namespace sweep::job
