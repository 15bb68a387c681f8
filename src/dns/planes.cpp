// The two real planes at y and -y are the real and imaginary parts of one complex plane. Only the
// rows that dealiasing keeps are transformed along x. Then a strip of a few columns at a time goes
// through the transform along z, the product and the transform back without leaving the cache.
// Dealiasing is by the two-thirds rule: Orszag 1971, J. Atmos. Sci. 28.

#include "planes.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <mutex>
#include <stdexcept>

namespace sweep::dns {
namespace {

namespace simd = linalg::simd;

constexpr std::size_t strip_width = 4;

/// One row of a strip: complex numbers, as FFTW stores them.
struct alignas(64) Cell {
    std::array<double, 2 * strip_width> values{};
};
using Buffer = std::vector<Cell>;

double* numbers(Buffer& buffer) { return reinterpret_cast<double*>(buffer.data()); }

/// Complex transforms of many lines, from one buffer to another. Plans are estimated, never
/// measured, so that every run rounds alike.
class Transform {
  public:
    Transform(int sign, int length, std::size_t lines, std::size_t stride, std::size_t distance,
              Buffer& in, Buffer& out) {
        const auto step = static_cast<int>(stride);
        const auto gap = static_cast<int>(distance);
        const std::scoped_lock lock(planner);
        plan_ = fftw_plan_many_dft(1, &length, static_cast<int>(lines), data(in), nullptr, step,
                                   gap, data(out), nullptr, step, gap, sign,
                                   FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
        if (plan_ == nullptr) {
            throw std::runtime_error("FFTW could not plan a transform");
        }
    }
    Transform(const Transform&) = delete;
    Transform& operator=(const Transform&) = delete;
    ~Transform() {
        const std::scoped_lock lock(planner);
        fftw_destroy_plan(plan_);
    }

    void operator()(Buffer& in, Buffer& out) const { fftw_execute_dft(plan_, data(in), data(out)); }

  private:
    static fftw_complex* data(Buffer& buffer) {
        return reinterpret_cast<fftw_complex*>(buffer.data());
    }

    static inline std::mutex planner;  // FFTW's planner is not thread-safe
    fftw_plan plan_;
};

/// Where a mode and its conjugate are among the numbers of a plane.
struct Slots {
    std::uint32_t mode;
    std::uint32_t conjugate;
};

SWEEP_KERNELS_BEGIN

/// Replaces the velocity in the first three strips by its product with the vorticity.
template <int Lanes>
void cross(std::array<Buffer, 6>& strips, const RateWeights& weights, Extremes& extremes) {
    using Real = simd::Real<Lanes>;
    const auto larger = [](Real a, Real b) { return a > b ? a : b; };
    const auto size = [&](Real a) { return larger(a, -a); };
    std::array<double*, 6> field{};
    std::ranges::transform(strips, field.begin(), numbers);
    const auto [per_x, per_y, per_z, viscous] = weights;
    const std::size_t count = strips[0].size() * 2 * strip_width;
    Real rate{}, speed{}, finite{};
    for (std::size_t k = 0; k < count; k += Lanes) {
        const auto at = [&](std::size_t c) { return simd::load<Lanes>(field[c] + k); };
        const Real u = at(0), v = at(1), w = at(2), x = at(3), y = at(4), z = at(5);
        simd::store<Lanes>(field[0] + k, v * z - w * y);
        simd::store<Lanes>(field[1] + k, w * x - u * z);
        simd::store<Lanes>(field[2] + k, u * y - v * x);
        const Real across = -larger(size(v) * -per_y, v * v * -viscous);
        const Real square = u * u + v * v + w * w;
        rate = larger(rate, size(u) * per_x + size(w) * per_z + across);
        speed = larger(speed, square);
        finite += square * 0;
    }
    for (int lane = 0; lane < Lanes; ++lane) {
        extremes.include({rate[lane], finite[lane] == 0 ? speed[lane] : HUGE_VAL});
    }
}

}  // namespace

struct Planes::Data {
    explicit Data(const Domain& domain)
        : top_z(static_cast<std::size_t>(highest_index(domain.nz))),
          rows(2 * top_z + 1),
          nz(static_cast<std::size_t>(domain.nz)),
          strip_count((static_cast<std::size_t>(domain.nx) + strip_width - 1) / strip_width),
          pitch(strip_count | 1),
          scale(0.25 / domain.nx / domain.nz),
          spectrum(rows * pitch),
          result(spectrum),
          halves{spectrum, spectrum, spectrum, spectrum, spectrum, spectrum},
          strip_spectrum(nz),
          strips{Buffer(nz), Buffer(nz), Buffer(nz), Buffer(nz), Buffer(nz), Buffer(nz)},
          to_x(FFTW_BACKWARD, domain.nx, rows, 1, pitch * strip_width, spectrum, result),
          from_x(FFTW_FORWARD, domain.nx, rows, 1, pitch * strip_width, spectrum, result),
          to_z(FFTW_BACKWARD, domain.nz, strip_width, strip_width, 1, strips[0], strips[1]),
          from_z(FFTW_FORWARD, domain.nz, strip_width, strip_width, 1, strips[0], strips[1]) {
        const auto slot = [&](int x, int z) {
            const auto row = static_cast<std::size_t>(z < 0 ? z + static_cast<int>(rows) : z);
            const auto column = static_cast<std::size_t>(x < 0 ? x + domain.nx : x);
            return static_cast<std::uint32_t>(2 * (row * pitch * strip_width + column));
        };
        for (const Mode& mode : list_modes(domain)) {
            slots.push_back({slot(mode.x, mode.z), slot(-mode.x, -mode.z)});
        }
    }

    /// Calls work(pair, lane, slots) for each mode, and fetches the blocks ahead of their turn.
    void for_each_mode(NodePair* pair, std::size_t stride, const auto& parts, const auto& work) {
        constexpr std::size_t ahead = 8;
        for (std::size_t first = 0; first < slots.size(); first += block_size, pair += stride) {
            if (first + ahead * block_size < slots.size()) {
                for (const Pack* part : parts(pair[ahead * stride])) {
                    __builtin_prefetch(&part->re);
                    __builtin_prefetch(&part->im);
                }
            }
            const auto [even, odd] = parts(*pair);
            const std::size_t count = std::min(block_size, slots.size() - first);
            for (std::size_t lane = 0; lane < count; ++lane) {
                work(*even, *odd, lane, slots[first + lane]);
            }
        }
    }

    static auto component(std::size_t field) {
        return [field](NodePair& pair) {
            auto& vector = field < 3 ? pair.velocity : pair.vorticity;
            return std::array{&vector[0][field % 3], &vector[1][field % 3]};
        };
    }

    /// With a at y and b at -y, the plane has a + i b at k, and conj(a) + i conj(b) at -k.
    void spread(NodePair* pair, std::size_t stride, std::size_t field) {
        double* plane = numbers(spectrum);
        for_each_mode(pair, stride, component(field),
                      [plane](const Pack& even, const Pack& odd, std::size_t lane, Slots to) {
                          const std::complex<double> a = even.at(lane) + odd.at(lane);
                          const std::complex<double> b = even.at(lane) - odd.at(lane);
                          plane[to.mode] = a.real() - b.imag();
                          plane[to.mode + 1] = b.real() + a.imag();
                          plane[to.conjugate] = a.real() + b.imag();
                          plane[to.conjugate + 1] = b.real() - a.imag();
                      });
    }

    void collect(NodePair* pair, std::size_t stride, std::size_t field) {
        for_each_mode(pair, stride, component(field),
                      [plane = numbers(result), factor = scale](Pack& even, Pack& odd,
                                                                std::size_t lane, Slots from) {
                          const double* p = plane + from.mode;
                          const double* q = plane + from.conjugate;
                          const std::complex<double> a{p[0] + q[0], p[1] - q[1]};
                          const std::complex<double> b{p[1] + q[1], q[0] - p[0]};
                          even.set(lane, factor * (a + b));
                          odd.set(lane, factor * (a - b));
                      });
    }

    [[nodiscard]] std::size_t z_index(std::size_t row) const {
        return row <= top_z ? row : row + nz - rows;
    }

    template <int Lanes>
    void multiply_strip(std::size_t strip, const RateWeights& weights, Extremes& extremes) {
        for (std::size_t field = 0; field < 6; ++field) {
            for (std::size_t row = 0; row < rows; ++row) {
                strip_spectrum[z_index(row)] = halves[field][row * pitch + strip];
            }
            to_z(strip_spectrum, strips[field]);
        }
        cross<Lanes>(strips, weights, extremes);
        for (std::size_t field = 0; field < 3; ++field) {
            from_z(strips[field], strips[3]);
            for (std::size_t row = 0; row < rows; ++row) {
                halves[field][row * pitch + strip] = strips[3][z_index(row)];
            }
        }
    }

    std::size_t top_z;
    std::size_t rows;  // that dealiasing keeps
    std::size_t nz;
    std::size_t strip_count;
    std::size_t pitch;  // in cells; odd, so that the rows of a strip spread over the cache
    double scale;
    std::vector<Slots> slots;
    Buffer spectrum;  // the dealiased entries stay zero
    Buffer result;
    std::array<Buffer, 6> halves;  // transformed along x alone
    Buffer strip_spectrum;         // the dealiased entries stay zero
    std::array<Buffer, 6> strips;
    Transform to_x, from_x, to_z, from_z;
};

SWEEP_KERNELS_END

Planes::Planes(const Domain& domain) : data_(std::make_unique<Data>(domain)) {}
Planes::Planes(Planes&&) noexcept = default;
Planes::~Planes() = default;

Extremes Planes::multiply(NodePair* pair, std::size_t stride, const RateWeights& weights) {
    Data& d = *data_;
    Extremes extremes;
    simd::vectorised([&]<int Lanes>() {
        for (std::size_t field = 0; field < 6; ++field) {
            d.spread(pair, stride, field);
            d.to_x(d.spectrum, d.halves[field]);
        }
        for (std::size_t strip = 0; strip < d.strip_count; ++strip) {
            d.multiply_strip<Lanes>(strip, weights, extremes);
        }
        for (std::size_t field = 0; field < 3; ++field) {
            d.from_x(d.halves[field], d.result);
            d.collect(pair, stride, field);
        }
    });
    return extremes;
}

}  // namespace sweep::dns
