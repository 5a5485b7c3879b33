// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_code.h"

#include "kernel/constellation.h"
#include "kernel/random.h"
#include "kernel/vectors.h"

#include <numeric>

namespace gr::cooprelay {
namespace {

static_assert(tail_bits == frame_format::code_tail_bits);

//! A fixed random order, which parts neighbouring bits whatever the subcarriers and modulation.
std::vector<int> interleaver(int size)
{
    const random_stream draws(0, purpose::interleaver);
    std::vector<int> places(size);
    std::iota(places.begin(), places.end(), 0);
    for (int i = size - 1; i > 0; --i)
        std::swap(places[i], places[std::uint64_t(draws.words(0, i).first) * (i + 1) >> 32]);
    return places;
}

COOPRELAY_VECTORISED void join_bits(const std::uint8_t* __restrict planes,
                                    int bits,
                                    std::uint8_t* __restrict labels,
                                    int count)
{
    std::copy_n(planes, count, labels);
    for (int bit = 1; bit < bits; ++bit)
        for (int i = 0; i < count; ++i)
            labels[i] = 2 * labels[i] + planes[bit * count + i];
}

} // namespace

payload_code::payload_code(const frame_format& format)
    : d_symbols(format.payload_symbols()), d_bits(format.bits_per_symbol())
{
    if (!format.has_code())
        return;
    d_code.emplace(format.code_period(), format.data_bits(), interleaver(d_symbols * d_bits));
    d_coded.resize(d_code->coded_bits());
    d_ratios.resize(d_code->coded_bits());
    d_labels.resize(d_symbols);
    d_weights.resize(d_symbols);
}

void payload_code::encode(const std::uint8_t* labels, cfloat* symbols)
{
    if (d_code) {
        d_code->encode(labels, d_coded.data());
        join_bits(d_coded.data(), d_bits, d_labels.data(), d_symbols);
    }
    map_labels(d_bits, d_code ? d_labels.data() : labels, 1, symbols, d_symbols);
}

void payload_code::decode(const cfloat* symbols,
                          const std::vector<float>& snrs,
                          std::uint8_t* labels)
{
    if (!d_code)
        return decide_labels(d_bits, symbols, labels, d_symbols);
    static const std::vector<float> alike{ 1 };
    repeat_into(d_weights, snrs.empty() ? alike : snrs);
    planar_soft_bits(d_bits, symbols, d_weights.data(), d_ratios.data(), d_symbols);
    constexpr float certain = 20; // wrong twice in 10^9
    d_code->decode(d_ratios.data(), labels, snrs.empty() ? INFINITY : certain);
}

} // namespace gr::cooprelay
