// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/payload_code.h"
#include "ofdm/combining.h"

namespace gr::cooprelay {

/*!
 * \brief Sends one frame's random data, through its code, and counts what a receiver gets wrong.
 *
 * Equalising is linear. So each subcarrier comes down to a response, which is 1 if the channel is
 * known, and to one noise.
 */
class payload_trial
{
public:
    explicit payload_trial(const frame_format& format);

    void send(std::uint64_t seed, std::uint64_t frame);
    //! \param receiver keeps the noises of the receivers apart
    //! \param truths and \p views have \p branches each, which are combined
    int
    errors(int receiver, const subcarrier_channel* truths, const branch_view* views, int branches);

    const std::vector<int>& data_subcarriers() const { return d_subcarriers; }

private:
    const int d_group_size, d_label_bits;
    const std::vector<int> d_subcarriers;
    payload_code d_code;
    std::uint64_t d_seed = 0, d_frame = 0;
    std::vector<std::uint8_t> d_labels, d_decided;
    std::vector<cfloat> d_sent, d_heard, d_noise;
    //! For one block.
    std::vector<cfloat> d_responses, d_deviations;
    std::vector<float> d_snrs;
};

} // namespace gr::cooprelay
