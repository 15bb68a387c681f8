#pragma once

#include <complex>
#include <cstddef>
#include <cstring>
#include <utility>

/// Code gets the wide instructions only if it is inlined into `vectorised`. GCC's `flatten` inlines
/// at every depth, but Clang's only the kernel itself, so what a kernel calls goes between these.
#if defined(__clang__)
#define SWEEP_KERNELS_BEGIN \
    _Pragma("clang attribute push(__attribute__((always_inline)), apply_to = function)")
#define SWEEP_KERNELS_END _Pragma("clang attribute pop")
#else
#define SWEEP_KERNELS_BEGIN
#define SWEEP_KERNELS_END
#endif

/// Kernels are written once, as templates on the number of lanes, and `vectorised` picks AVX-512,
/// AVX2 or plain code at run time. So one build runs on every processor of a cluster.
namespace sweep::linalg::simd {

/// Arrays that kernels read are padded to a multiple of this.
inline constexpr std::size_t max_lanes = 8;

[[nodiscard]] constexpr std::size_t padded(std::size_t count) {
    return (count + max_lanes - 1) / max_lanes * max_lanes;
}

/// 8, 4 or 2: what the processor has, or less if the variable SWEEP_LANES says so.
[[nodiscard]] int lanes();

/// A lane has room for one double or two floats.
template <int Lanes, class Scalar>
struct Vector {
    using type [[gnu::vector_size(Lanes * sizeof(double))]] = Scalar;
    using anywhere [[gnu::vector_size(Lanes * sizeof(double)), gnu::aligned(alignof(Scalar))]] =
        Scalar;
};

template <int Lanes, class Scalar = double>
using Real = typename Vector<Lanes, Scalar>::type;

SWEEP_KERNELS_BEGIN

template <int Lanes, class Scalar>
Real<Lanes, Scalar> load(const Scalar* from) {
    Real<Lanes, Scalar> value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

/// The compiler would repeat `load` for each use, which is slow across two lines of the cache.
template <int Lanes, class Scalar>
Real<Lanes, Scalar> load_once(const Scalar* from) {
    return *reinterpret_cast<const volatile typename Vector<Lanes, Scalar>::anywhere*>(from);
}

template <int Lanes, class Scalar>
void store(Scalar* to, Real<Lanes, Scalar> value) {
    // After memcpy, the compiler would have to read every pointer and size again.
    *reinterpret_cast<typename Vector<Lanes, Scalar>::anywhere*>(to) = value;
}

template <class Pack>
inline constexpr std::size_t entries = sizeof(Pack) / sizeof(Pack{}[0]);

/// Entry k is entry place(k) of the two vectors, one after the other. `place` captures nothing.
template <class Pack, class Place>
Pack shuffled(Pack first, Pack second, Place /*place*/) {
    return [&]<std::size_t... k>(std::index_sequence<k...>) {
        return __builtin_shufflevector(first, second, Place{}(k)...);
    }
    (std::make_index_sequence<entries<Pack>>{});
}

/// The parts of complex numbers, which lie interleaved.
template <class Scalar>
const Scalar* parts(const std::complex<Scalar>* z) {
    return reinterpret_cast<const Scalar*>(z);
}
template <class Scalar>
Scalar* parts(std::complex<Scalar>* z) {
    return reinterpret_cast<Scalar*>(z);
}

/// Interleaved complex numbers times i. A product a b is a Re(b) + turned(a Im(b)), so sums can run
/// on real products and be turned once at the end.
template <class Pack>
Pack turned(Pack z) {
    return shuffled(z, -z,
                    [](std::size_t k) { return k % 2 == 0 ? entries<Pack> + k + 1 : k - 1; });
}

template <int Lanes>
double sum(Real<Lanes> value) {
    if constexpr (Lanes == 2) {
        return value[0] + value[1];
    } else {
        Real<Lanes / 2> halves[2];
        std::memcpy(halves, &value, sizeof value);
        return sum<Lanes / 2>(halves[0] + halves[1]);
    }
}

/// One complex number in each lane.
template <int Lanes>
struct Complex {
    Real<Lanes> re{};
    Real<Lanes> im{};

    /// GCC may fill the lanes one by one, so keep this out of inner loops.
    static Complex all(std::complex<double> z) {
        return {z.real() - Real<Lanes>{}, z.imag() - Real<Lanes>{}};
    }
    static Complex at(const double* real, const double* imag) {
        return {load<Lanes>(real), load<Lanes>(imag)};
    }
    void put(double* real, double* imag) const {
        store<Lanes>(real, re);
        store<Lanes>(imag, im);
    }
    void put(std::complex<double>* to) const {
        store<Lanes>(parts(to),
                     shuffled(re, im, [](std::size_t k) { return k / 2 + k % 2 * Lanes; }));
        store<Lanes>(parts(to) + Lanes, shuffled(re, im, [](std::size_t k) {
                         return (k + Lanes) / 2 + k % 2 * Lanes;
                     }));
    }

    /// From and to an array that has `count` numbers left, which may be fewer than the lanes.
    static Complex at(const std::complex<double>* from, std::size_t count) {
        std::complex<double> rest[Lanes];
        if (count < Lanes) {
            from =
                static_cast<std::complex<double>*>(std::memcpy(rest, from, count * sizeof *from));
        }
        const Real<Lanes> low = load<Lanes>(parts(from));
        const Real<Lanes> high = load<Lanes>(parts(from) + Lanes);
        return {shuffled(low, high, [](std::size_t k) { return 2 * k; }),
                shuffled(low, high, [](std::size_t k) { return 2 * k + 1; })};
    }
    void put(std::complex<double>* to, std::size_t count) const {
        if (count >= Lanes) {
            return put(to);
        }
        std::complex<double> rest[Lanes];
        put(rest);
        std::memcpy(to, rest, count * sizeof *to);
    }

    [[nodiscard]] Complex conj() const { return {re, -im}; }
    [[nodiscard]] Real<Lanes> norm() const { return re * re + im * im; }
    [[nodiscard]] Complex inverse() const { return conj() * (1.0 / norm()); }
    [[nodiscard]] std::complex<double> total() const { return {sum<Lanes>(re), sum<Lanes>(im)}; }

    /// Adds a b, in four fused steps.
    void add(const Complex& a, const Complex& b) {
        re = re + a.re * b.re - a.im * b.im;
        im = im + a.re * b.im + a.im * b.re;
    }
    /// Adds a conj(b).
    void add_conj(const Complex& a, const Complex& b) {
        re = re + a.re * b.re + a.im * b.im;
        im = im + a.im * b.re - a.re * b.im;
    }

    Complex operator-() const { return {-re, -im}; }
    Complex operator+(const Complex& z) const { return {re + z.re, im + z.im}; }
    Complex operator-(const Complex& z) const { return {re - z.re, im - z.im}; }
    Complex operator*(const Real<Lanes>& x) const { return {re * x, im * x}; }
    Complex operator*(const Complex& z) const {
        return {re * z.re - im * z.im, re * z.im + im * z.re};
    }
    friend Complex operator*(std::complex<double> a, const Complex& z) {
        return {a.real() * z.re - a.imag() * z.im, a.real() * z.im + a.imag() * z.re};
    }
};

SWEEP_KERNELS_END

#if defined(__x86_64__)
template <class Kernel>
[[gnu::target("avx512f,avx512dq,fma"), gnu::flatten]] void run_avx512(const Kernel& kernel) {
    kernel.template operator()<8>();
}

template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_avx2(const Kernel& kernel) {
    kernel.template operator()<4>();
}
#endif

template <class Kernel>
[[gnu::flatten]] void run_plain(const Kernel& kernel) {
    kernel.template operator()<2>();
}

/// Calls `kernel`, a lambda `[&]<int Lanes>() {...}`, compiled for this processor.
template <class Kernel>
void vectorised(const Kernel& kernel) {
#if defined(__x86_64__)
    if (lanes() == 8) {
        return run_avx512(kernel);
    }
    if (lanes() == 4) {
        return run_avx2(kernel);
    }
#endif
    run_plain(kernel);
}

}  // namespace sweep::linalg::simd
