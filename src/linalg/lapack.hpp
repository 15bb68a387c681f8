#pragma once

#include <armadillo>
#include <complex>
#include <stdexcept>
#include <string>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#if __has_include(<mkl_lapacke.h>)
#include <mkl_lapacke.h>
#else
#include <lapacke.h>
#endif

namespace sweep::linalg {

[[nodiscard]] inline lapack_int dimension(arma::uword size) {
    return static_cast<lapack_int>(size);
}

inline void check(lapack_int info, const char* routine) {
    if (info != 0) {
        throw std::runtime_error(std::string("LAPACK's ") + routine +
                                 " failed with info = " + std::to_string(info));
    }
}

}  // namespace sweep::linalg
