// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>
#include <cstring>

// Marks a loop that is compiled once for each instruction set and chosen at load time.
// VOLK would do this too, but it rounds the body and the tail of a buffer differently, and
// then results depend on where the scheduler cuts the stream.
// ThreadSanitizer crashes in the code that chooses, which runs before it is ready.
#if !defined(__x86_64__) || !defined(__ELF__) || defined(__clang__) || __GNUC__ < 11 ||            \
    defined(__SANITIZE_THREAD__)
#define COOPRELAY_VECTORISED
#elif defined(COOPRELAY_NO_AVX512) // lets a benchmark measure what most laptops run
#define COOPRELAY_VECTORISED __attribute__((target_clones("avx2", "default"), flatten))
#elif __GNUC__ == 11 // it can choose by single features, but not by levels
#define COOPRELAY_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define COOPRELAY_VECTORISED                                                                       \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#endif

namespace gr::cooprelay {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

constexpr double pi = 3.14159265358979323846;

template <typename To, typename From>
inline To same_bits(From from)
{
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

//! a * b without the library's recovery of infinities, which stops vectorisation.
inline cfloat times(cfloat a, cfloat b)
{
    // Written as two sums: GCC fuses a subtract-and-add pair even when told not to.
    const float minus_imag = -a.imag();
    return { a.real() * b.real() + minus_imag * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

inline cfloat scaled(cfloat a, float factor) { return { a.real() * factor, a.imag() * factor }; }

inline cfloat plus(cfloat a, cfloat b) { return { a.real() + b.real(), a.imag() + b.imag() }; }

inline cfloat conjugate(cfloat a) { return { a.real(), -a.imag() }; }

inline float power_of(cfloat a) { return a.real() * a.real() + a.imag() * a.imag(); }

//! Stores by parts: GCC does not vectorise the assignment of a whole complex number.
inline void store(cfloat& to, cfloat value)
{
    to.real(value.real());
    to.imag(value.imag());
}

inline cfloat load(const cfloat& from) { return { from.real(), from.imag() }; }

template <typename Real>
bool is_finite(std::complex<Real> a)
{
    return std::isfinite(a.real()) && std::isfinite(a.imag());
}

} // namespace gr::cooprelay
