// SPDX-License-Identifier: GPL-3.0-or-later
#include "fade_shape.h"

#include "require.h"

#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <cstdint>
#include <map>
#include <mutex>

namespace gr::cooprelay {
namespace {

// The table is indexed by a float's own bits: its exponent, and 32 steps within each octave. It
// spans the powers that our Gaussians can have, and between its entries errs by under 1e-4.
constexpr float least_power = 0x1p-25f, most_power = 32;
constexpr int fraction_bits = 18, table_steps = 30 * 32;

std::vector<float> nakagami_factors(double m)
{
    std::vector<float> factors;
    for (int step = 0; step <= table_steps + 1; ++step) {
        const double power =
            same_bits<float>(same_bits<std::int32_t>(least_power) + (step << fraction_bits));
        // Each tail is inverted from its own side, where its chance has all its digits.
        const double gamma = power < 1 ? boost::math::gamma_p_inv(m, -std::expm1(-power))
                                       : boost::math::gamma_q_inv(m, std::exp(-power));
        factors.push_back(std::sqrt(gamma / m / power));
    }
    return factors;
}

//! A table takes milliseconds to make, and every piece of a study asks for it.
std::shared_ptr<const std::vector<float>> shared_factors(double m)
{
    constexpr std::size_t most_kept = 256;
    static std::mutex mutex;
    static std::map<double, std::shared_ptr<const std::vector<float>>> kept;
    const std::lock_guard lock(mutex);
    if (kept.size() == most_kept)
        kept.clear();
    auto& factors = kept[m];
    if (!factors)
        factors = std::make_shared<std::vector<float>>(nakagami_factors(m));
    return factors;
}

COOPRELAY_VECTORISED void to_nakagami(const float* __restrict factors,
                                      float variance,
                                      float* __restrict real,
                                      float* __restrict imag,
                                      int count)
{
    const float inverse = 1 / variance, least_size = std::sqrt(least_power * variance);
    for (int i = 0; i < count; ++i) {
        const float power = power_of({ real[i], imag[i] }) * inverse;
        const int place = std::clamp(same_bits<std::int32_t>(power),
                                     same_bits<std::int32_t>(least_power),
                                     same_bits<std::int32_t>(most_power)) -
                          same_bits<std::int32_t>(least_power);
        const int step = place >> fraction_bits;
        const float fraction = (place & ((1 << fraction_bits) - 1)) * (1.f / (1 << fraction_bits));
        const float factor = factors[step] + fraction * (factors[step + 1] - factors[step]);
        // One Gaussian in 3e7 is rounded to 0, which would put a floor under the error rate.
        real[i] = (real[i] + (place == 0) * least_size) * factor;
        imag[i] *= factor;
    }
}

//! libm's exp2f does not vectorise. This errs by under 3e-6, for \p x within ±126.
inline float two_to_the(float x)
{
    const int whole = int(x + 127.5f);
    const float y = (x - (whole - 127)) * 0.69314718056f;
    const float series =
        1 + y * (1 + y * (1.f / 2 + y * (1.f / 6 + y * (1.f / 24 + y * (1.f / 120)))));
    return series * same_bits<float>(whole << 23);
}

COOPRELAY_VECTORISED void shade(float octaves,
                                const float* __restrict shadows,
                                float* __restrict real,
                                float* __restrict imag,
                                int count)
{
    for (int i = 0; i < count; ++i) {
        const float factor = two_to_the(octaves * shadows[i]);
        real[i] *= factor;
        imag[i] *= factor;
    }
}

} // namespace

fade_shape::fade_shape(double nakagami_m, double shadowing_db)
    : d_nakagami_m(require_between("nakagami_m", nakagami_m, 0.5, 1000.0)),
      d_shadowing_db(require_between("shadowing_db", shadowing_db, 0.0, 20.0)),
      d_factors(nakagami_m == 1 ? nullptr : shared_factors(nakagami_m))
{
}

double fade_shape::power_gain() const
{
    return std::exp(std::pow(d_shadowing_db * std::log(10) / 10, 2) / 2);
}

void fade_shape::apply(
    float variance, const float* shadows, float* real, float* imag, int count) const
{
    if (d_factors && std::isnormal(variance))
        to_nakagami(d_factors->data(), variance, real, imag, count);
    if (d_shadowing_db > 0) // a real part has half the variance
        shade(std::sqrt(2) * d_shadowing_db / 20 * std::log2(10), shadows, real, imag, count);
}

} // namespace gr::cooprelay
