// SPDX-License-Identifier: GPL-3.0-or-later
// The modems that decode symbol by symbol: coherent and differential, with T = 1 or 2.
#include "stages.h"

#include "kernel/constellation.h"
#include "kernel/differential.h"

namespace gr::cooprelay {
namespace {

template <int T>
code_block<T> block_in(const complex_lanes* rows, int lane)
{
    if constexpr (T == 1)
        return { rows[0][lane] };
    else
        return { rows[0][lane], rows[1][lane] };
}

template <int T>
void put_block(complex_lanes* rows, int lane, const code_block<T>& block)
{
    rows[0].set(lane, block[0]);
    if constexpr (T == 2)
        rows[1].set(lane, block[1]);
}

//! The random labels and the noise of one code block after another.
template <int T, int Bits>
class block_source
{
public:
    block_source(const frame_batch& frames, const combined_link& link)
        : d_frames(frames), d_link(link)
    {
        for (int lane = 0; lane < lanes; ++lane)
            d_deviation[lane] = std::sqrt(link.noise[lane]);
    }

    void draw(int symbol)
    {
        constexpr int labels_in_word = 32 / label_width(Bits);
        if (symbol % labels_in_word == 0)
            d_frames.words(purpose::payload, symbol / labels_in_word, d_words);
        d_shift = symbol % labels_in_word * label_width(Bits);
        draw_noise(T + symbol);
    }

    void draw_noise(int position)
    {
        for (int t = 0; t < T; ++t)
            d_frames.gaussians(purpose::noise, d_link.receiver, position + t, d_noise[t]);
    }

    int label(int lane, int t) const
    {
        return d_words[lane] >> (d_shift + label_width(Bits) * t) & ((1 << Bits) - 1);
    }

    code_block<T> symbols(int lane) const
    {
        if constexpr (T == 1)
            return { point_of<Bits>(label(lane, 0)) };
        else
            return { point_of<Bits>(label(lane, 0)), point_of<Bits>(label(lane, 1)) };
    }

    code_block<T> without_noise(int lane, const code_block<T>& sent) const
    {
        return through_channel<T>(block_in<T>(d_link.channel.data(), lane), sent);
    }

    code_block<T> received(int lane, const code_block<T>& sent) const
    {
        const code_block<T> clean = without_noise(lane, sent);
        const auto noisy = [&](int t) {
            return plus(clean[t], scaled(d_noise[t][lane], d_deviation[lane]));
        };
        if constexpr (T == 1)
            return { noisy(0) };
        else
            return { noisy(0), noisy(1) };
    }

    //! The second symbol of a frame's last block may be filler, and then is not \p whole.
    int errors(int lane, const code_block<T>& equalised, bool whole) const
    {
        const auto wrong = [&](int t) {
            return differing_bits(label(lane, t), nearest_label<Bits>(equalised[t]));
        };
        return T == 1 ? wrong(0) : wrong(0) + whole * wrong(T - 1);
    }

private:
    const frame_batch& d_frames;
    const combined_link& d_link;
    real_lanes d_deviation;
    complex_lanes d_noise[T];
    lane_array<std::uint32_t> d_words;
    int d_shift = 0;
};

template <int T, int Bits>
COOPRELAY_VECTORISED void count_coherent(const frame_batch& frames,
                                         const combined_link& link,
                                         const combined_link& view,
                                         int payload,
                                         int_lanes& errors)
{
    block_source<T, Bits> source(frames, link);
    complex_lanes inverse[T];
    for (int lane = 0; lane < lanes; ++lane)
        put_block<T>(inverse, lane, inverse_channel<T>(block_in<T>(view.channel.data(), lane)));
    for (int symbol = 0; symbol < payload; symbol += T) {
        source.draw(symbol);
#pragma GCC ivdep
        for (int lane = 0; lane < lanes; ++lane) {
            const auto received = source.received(lane, source.symbols(lane));
            const auto equalised = through_channel<T>(block_in<T>(inverse, lane), received);
            errors[lane] += source.errors(lane, equalised, symbol + T <= payload);
        }
    }
}

//! The same with maximum-ratio combining of the relays' slot and the source's.
template <int T, int Bits>
COOPRELAY_VECTORISED void count_with_direct(const frame_batch& frames,
                                            const combined_link& link,
                                            const combined_link& view,
                                            const complex_lanes& direct_view,
                                            int payload,
                                            int_lanes& errors)
{
    block_source<T, Bits> source(frames, link);
    complex_lanes relayed_weight[T], direct_weight, direct_noise[T];
    for (int lane = 0; lane < lanes; ++lane) {
        const auto relayed = block_in<T>(view.channel.data(), lane);
        const float snr =
            power_of_block<T>(relayed) / link.noise[lane] + power_of(direct_view[lane]);
        const float scale = snr > 0 ? 1 / snr : 0;
        put_block<T>(relayed_weight, lane, matched_channel<T>(relayed, scale / link.noise[lane]));
        direct_weight.set(lane, scaled(conjugate(direct_view[lane]), scale));
    }
    const complex_lanes& direct = link.direct->channel[0];
    for (int symbol = 0; symbol < payload; symbol += T) {
        source.draw(symbol);
        for (int t = 0; t < T; ++t)
            frames.gaussians(purpose::noise, direct_receiver, symbol + t, direct_noise[t]);
#pragma GCC ivdep
        for (int lane = 0; lane < lanes; ++lane) {
            const auto sent = source.symbols(lane);
            const auto relayed =
                through_channel<T>(block_in<T>(relayed_weight, lane), source.received(lane, sent));
            const auto combined = [&](int t) {
                const cfloat heard = plus(times(direct[lane], sent[t]), direct_noise[t][lane]);
                return plus(relayed[t], times(direct_weight[lane], heard));
            };
            if constexpr (T == 1)
                errors[lane] += source.errors(lane, { combined(0) }, true);
            else
                errors[lane] +=
                    source.errors(lane, { combined(0), combined(1) }, symbol + T <= payload);
        }
    }
}

template <int T, int Bits>
COOPRELAY_VECTORISED void count_differential(const frame_batch& frames,
                                             const combined_link& link,
                                             int payload,
                                             int_lanes& errors)
{
    block_source<T, Bits> source(frames, link);
    complex_lanes sent[T], heard[T];
    code_block<T> reference;
    reference.fill(1);
    source.draw_noise(0);
    for (int lane = 0; lane < lanes; ++lane) {
        put_block<T>(sent, lane, reference);
        put_block<T>(heard, lane, source.received(lane, reference));
    }
    for (int symbol = 0; symbol < payload; symbol += T) {
        source.draw(symbol);
#pragma GCC ivdep
        for (int lane = 0; lane < lanes; ++lane) {
            const auto encoded =
                differential_encode<T>(block_in<T>(sent, lane), source.symbols(lane));
            const auto received = source.received(lane, encoded);
            const auto decoded = differential_decode<T>(block_in<T>(heard, lane), received);
            errors[lane] += source.errors(lane, decoded, symbol + T <= payload);
            put_block<T>(sent, lane, encoded);
            put_block<T>(heard, lane, received);
        }
    }
}

template <int T, int Bits>
class coherent_modem : public modem
{
public:
    explicit coherent_modem(const link_model& model) : d_model(model) {}

    void count(const frame_batch& frames, const combined_link& link, int_lanes& errors) override
    {
        const combined_link& view = destination_view(d_model, frames, link, T, d_scratch);
        if (!link.direct)
            return count_coherent<T, Bits>(frames, link, view, d_model.payload_symbols, errors);
        const combined_link& direct =
            destination_view(d_model, frames, *link.direct, 1, d_direct_scratch);
        count_with_direct<T, Bits>(
            frames, link, view, direct.channel[0], d_model.payload_symbols, errors);
    }

    //! Of one random block, which is enough: the fades, not the symbols, make the variance.
    bool
    expect(const frame_batch& frames, const combined_link& link, lane_array<double>& rates) override
    {
        const combined_link& view = destination_view(d_model, frames, link, T, d_scratch);
        block_source<T, Bits> source(frames, link);
        source.draw(0);
        for (int lane = frames.begin; lane < frames.end; ++lane) {
            const auto inverse = inverse_channel<T>(block_in<T>(view.channel.data(), lane));
            const auto mean =
                through_channel<T>(inverse, source.without_noise(lane, source.symbols(lane)));
            const double noise = double(link.noise[lane]) * power_of_block<T>(inverse);
            double errors = 0;
            for (int t = 0; t < T; ++t)
                errors += expected_bit_errors(Bits, source.label(lane, t), mean[t], noise);
            rates[lane] = errors / (T * Bits);
        }
        return true;
    }

private:
    const link_model& d_model;
    combined_link d_scratch, d_direct_scratch;
};

template <int T, int Bits>
class differential_modem : public modem
{
public:
    explicit differential_modem(const link_model& model) : d_payload(model.payload_symbols) {}

    void count(const frame_batch& frames, const combined_link& link, int_lanes& errors) override
    {
        count_differential<T, Bits>(frames, link, d_payload, errors);
    }

private:
    const int d_payload;
};

template <template <int, int> typename Modem>
std::unique_ptr<modem> make_sized(const link_model& model, int block_size)
{
    std::unique_ptr<modem> made;
    with_bits(model.bits_per_symbol, [&](auto bits) {
        if (block_size == 1)
            made = std::make_unique<Modem<1, bits>>(model);
        else
            made = std::make_unique<Modem<2, bits>>(model);
    });
    return made;
}

} // namespace

std::unique_ptr<modem> make_coherent_modem(const link_model& model)
{
    return model.format.has_code() ? make_coded_modem(model, model.block_size)
                                   : make_sized<coherent_modem>(model, model.block_size);
}

std::unique_ptr<modem> make_relay_modem(const link_model& model)
{
    return model.format.has_code() ? make_coded_modem(model, 1)
                                   : make_sized<coherent_modem>(model, 1);
}

std::unique_ptr<modem> make_differential_modem(const link_model& model)
{
    return make_sized<differential_modem>(model, model.block_size);
}

} // namespace gr::cooprelay
