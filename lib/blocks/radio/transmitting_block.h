// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_tags.h"

#include <gnuradio/cooprelay/burst_transmitter.h>

#include <cstdint>
#include <functional>

namespace gr::cooprelay {

//! The output side of every block that feeds a USRP sink: tagged bursts, and the sink's reports.
class COOPRELAY_API transmitting_block : public burst_transmitter
{
public:
    //! Changes the amplitude of the bursts.
    //! \param level RMS, as a share of full scale, from 0 to 1
    void set_level(double level) override { d_sender->set_level(level); }
    //! Tells it how much of the tuning the radio's digital mixer does. `set_up_usrp` calls this.
    //! \param frequency in Hz: the `actual_dsp_freq` that the sink's `set_center_freq` returns
    void set_mixer_frequency(double frequency) override
    {
        d_sender->set_mixer_frequency(frequency);
    }
    std::uint64_t bursts() const override { return d_sender->bursts(); }
    std::uint64_t clipped() const override { return d_sender->clipped(); }
    std::uint64_t late() const override { return d_sender->late(); }
    std::uint64_t lost_packets() const override { return d_sender->lost_packets(); }

    // For a radio that sends only whole packets, and acknowledges none. Call it before the start.
    void fill_packets(int samples) { d_sender->fill_packets(samples); }

    bool stop() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    transmitting_block(const std::string& name, gr::io_signature::sptr inputs);

    // The constructor must call this.
    void send_with(burst_sender& sender);

    bool is_sending() const { return d_position < d_end; }
    // Writes the bursts that `next` gives, until that is null or the space is full. Returns the
    // number of samples.
    int write_bursts(void* output, int space, const std::function<const timed_burst*()>& next);

    // The bytes of a message on `repeat`; empty, with a warning, if it is malformed.
    std::vector<std::uint8_t> bytes_to_repeat(const pmt::pmt_t& message);

private:
    void begin(const timed_burst& burst, std::uint64_t offset);

    burst_sender* d_sender = nullptr;
    const std::vector<cfloat>* d_samples = nullptr;
    // In samples from the start of the burst; negative in the silence before it.
    std::int64_t d_position = 0, d_end = 0;
    // The zeros that would fill the radio's packet, after the burst that ends at this time.
    std::int64_t d_packet_room = 0;
    radio_time d_last_end;
};

} // namespace gr::cooprelay
