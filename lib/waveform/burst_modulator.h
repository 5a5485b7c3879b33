// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_demodulator.h"

namespace gr::cooprelay {

//! Frames to radio samples.
class burst_modulator
{
public:
    //! \param segment the part of the sync field that this transmitter sends
    //! \param padded adds zeros for a radio's switch to settle in, and to push the burst through
    //!        its filters
    burst_modulator(const burst_format& format, sender from, int segment, bool padded);

    //! The first sync symbol is centred \p fraction of a sample after this sample.
    int centre() const { return d_lead + d_pulse.centre(); }

    //! Fills samples(); returns whether it had to back off to stay within full scale.
    bool modulate(const cfloat* frame, float level, double fraction, const carrier& on);

    const std::vector<cfloat>& samples() const { return d_samples; }

private:
    //! d_frame counts the symbols behind the sync field that are pulses too.
    const int d_step, d_sync, d_frame, d_lead, d_length;
    const pulse_table d_pulse;
    //! The sync field, with zeros where others send.
    std::vector<float> d_own_field;
    std::vector<cfloat> d_symbols, d_branch, d_samples;
    std::optional<ofdm_body> d_ofdm;
};

} // namespace gr::cooprelay
