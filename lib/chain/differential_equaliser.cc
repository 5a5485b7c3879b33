// SPDX-License-Identifier: GPL-3.0-or-later
#include "equaliser.h"

#include "kernel/differential.h"
#include "kernel/require.h"

namespace gr::cooprelay {
namespace {

template <int T>
class differential_equaliser : public equaliser
{
public:
    explicit differential_equaliser(const frame_format& format)
        : d_preview(std::min(format.data_symbols() - format.pilot_symbols(), 256)),
          d_half_step_cosine(std::cos(pi / (1 << format.bits_per_symbol())))
    {
    }

    int preview_symbols() const override { return d_preview; }

    //! One scale for the frame keeps each symbol's reliability in its size. The tag undoes
    //! the scale, which gives true soft bits.
    noise_estimate begin_payload(const std::vector<cfloat>& reference,
                                 const cfloat* preview) override
    {
        d_previous = load_block<T>(reference.data());
        const float power = power_of_block<T>(d_previous);
        d_scale = power > 0 ? std::sqrt(float(T)) / power : 1;
        const auto [signal, measured] = blind_noise(reference.data(), preview, d_preview, T);
        // In a short frame an error in the signal's measurement shows in the noise's as well.
        const bool tells_strength = d_preview >= 64 * T;
        const float total = signal + T * measured.power;
        d_noise_power = d_noise.update(tells_strength ? total : 1, measured).power;
        d_signal_power = std::max(total - T * d_noise_power, 0.1f * T * d_noise_power);
        // Both blocks of a product are noisy. It is no point of the constellation plus noise,
        // so the decoder's allowance for few degrees of freedom does not apply.
        return { 2 * d_noise_power * d_scale * std::sqrt(float(T)), 0 };
    }

    void equalise(const cfloat* in, cfloat* out, int count) override
    {
        for (int i = 0; i < count; i += T) {
            const auto received = load_block<T>(in + i);
            const auto symbols = differential_decode<T>(d_previous, received);
            const float trust = differential_trust<T>(
                d_previous, received, d_signal_power, d_noise_power, d_half_step_cosine);
            for (int t = 0; t < T; ++t)
                out[i + t] = scaled(symbols[t], d_scale * trust);
            d_previous = received;
        }
    }

private:
    const int d_preview;
    const float d_half_step_cosine;
    code_block<T> d_previous;
    float d_scale = 1, d_signal_power = 0, d_noise_power = 0;
    noise_belief d_noise;
};

} // namespace

std::unique_ptr<equaliser> make_differential_equaliser(const frame_format& format)
{
    require(format.differential(), "scheme", "differential", format.scheme());
    if (format.group_size() == 1)
        return std::make_unique<differential_equaliser<1>>(format);
    return std::make_unique<differential_equaliser<2>>(format);
}

} // namespace gr::cooprelay
