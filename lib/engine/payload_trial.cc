// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_trial.h"

#include "kernel/constellation.h"
#include "kernel/random.h"
#include "kernel/vectors.h"

namespace gr::cooprelay {
namespace {

COOPRELAY_VECTORISED void draw_labels(
    const random_stream& draws, std::uint64_t frame, int bits, std::uint8_t* labels, int count)
{
    constexpr int width = 64;
    for (int first = 0, position = 0; first < count; first += width) {
        std::uint8_t run[width] = {};
        for (int bit = 0; bit < bits; ++bit) {
            const random_words words = draws.words(frame, position++);
            for (int i = 0; i < width / 2; ++i) {
                run[i] = 2 * run[i] + (words.first >> i & 1);
                run[i + width / 2] = 2 * run[i + width / 2] + (words.second >> i & 1);
            }
        }
        std::copy_n(run, std::min(width, count - first), labels + first);
    }
}

} // namespace

payload_trial::payload_trial(const frame_format& format)
    : d_group_size(format.group_size()),
      d_label_bits(format.label_bits()),
      d_subcarriers(subcarrier_grid(format).data_subcarriers),
      d_code(format),
      d_labels(format.frame_labels()),
      d_decided(d_labels.size()),
      d_sent(format.payload_symbols() + format.payload_symbols() % d_group_size, 1),
      d_heard(d_sent.size()),
      d_noise(d_sent.size()),
      d_responses(d_subcarriers.size() * d_group_size),
      d_deviations(d_responses.size()),
      d_snrs(d_responses.size())
{
}

void payload_trial::send(std::uint64_t seed, std::uint64_t frame)
{
    d_seed = seed;
    d_frame = frame;
    draw_labels({ seed, purpose::payload }, frame, d_label_bits, d_labels.data(), d_labels.size());
    d_code.encode(d_labels.data(), d_sent.data());
}

int payload_trial::errors(int receiver,
                          const subcarrier_channel* truths,
                          const branch_view* views,
                          int branches)
{
    for (std::size_t place = 0; place < d_subcarriers.size(); ++place) {
        const int n = d_subcarriers[place];
        code_block<2> filters[2], response{};
        const float snr = combine_branches(views, branches, n, filters);
        float noise = 0;
        for (int i = 0; i < branches; ++i) {
            const code_block<2> own =
                through_channel<2>(filters[i], branch_view{ &truths[i] }.gains_at(n));
            response = { response[0] + own[0], response[1] + own[1] };
            noise += power_of_block<2>(filters[i]) * truths[i].noise[n];
        }
        for (int t = 0; t < d_group_size; ++t) {
            d_responses[place * d_group_size + t] = response[t];
            d_deviations[place * d_group_size + t] = std::sqrt(noise);
            d_snrs[place * d_group_size + t] = snr;
        }
    }
    const int total = d_sent.size();
    std::fill(d_noise.begin(), d_noise.end(), 0);
    random_stream(d_seed, purpose::noise, receiver).add_noise(d_frame, 0, 1, d_noise.data(), total);
    repeat_into(d_heard, d_deviations);
    multiply(d_noise.data(), d_heard.data(), d_noise.data(), total);
    repeat_into(d_heard, d_responses);
    apply_channels(
        d_heard.data(), d_group_size, d_sent.data(), d_heard.data(), total / d_group_size);
    accumulate_faded(1, d_noise.data(), d_heard.data(), total);
    d_code.decode(d_heard.data(), d_snrs, d_decided.data());
    return count_bit_errors(d_labels.data(), d_decided.data(), d_labels.size());
}

} // namespace gr::cooprelay
