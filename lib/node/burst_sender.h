// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/burst_modulator.h"
#include "waveform/late_counter.h"

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

namespace gr::cooprelay {

struct timed_burst {
    //! Of the first sample.
    radio_time start;
    const std::vector<cfloat>* samples;
};

//! What a radio says of a burst that it was given.
struct transmit_report {
    bool acknowledges = false;
    //! Whether a burst, or a part of one, came too late to be sent.
    bool refuses = false;
    //! Whether a packet was lost on its way to the radio.
    bool misses_packet = false;
    std::optional<radio_time> time;
};

struct sender_options {
    //! As burst_transmitter's.
    double level = 0.15, delay = 0;
    bool continuous = false;
};

//! A node's sending side: symbols in, timed bursts out. Any thread may set it, and read the counts.
class COOPRELAY_API burst_sender
{
public:
    //! \param segment a relay's index, and otherwise 0
    burst_sender(const burst_format& format,
                 sender from,
                 int segment,
                 const sender_options& options);

    void set_level(double level);
    void set_mixer_frequency(double frequency);
    //! For a radio that sends only whole packets of so many \p samples, and acknowledges none.
    void fill_packets(int samples);
    int packet_samples() const { return d_packet; }

    //! Valid until the next call. It has no samples if the radio has shown that \p due has passed.
    //! \param due when the first sync symbol is to be centred
    const timed_burst& send(const cfloat* body, const radio_time& due, carrier on = {});
    //! The same for a message that a relay passes on. bursts() does not count it.
    const timed_burst& repeat(const cfloat* body, const radio_time& due, carrier on);

    //! From any thread.
    void take(const transmit_report& report);
    void count_as_late() { ++d_late; }

    const burst_format& format() const { return d_format; }
    bool is_continuous() const { return d_continuous; }
    //! How much earlier than their time bursts go out.
    double delay_seconds() const { return d_delay / d_format.sample_rate(); }
    int burst_samples() const { return d_modulator.samples().size(); }

    // As burst_transmitter's.
    std::uint64_t bursts() const { return d_bursts; }
    std::uint64_t clipped() const { return d_clipped; }
    std::uint64_t late() const { return d_late; }
    std::uint64_t lost_packets() const { return d_lost_packets; }

private:
    const timed_burst&
    shape(burst_modulator& modulator, const cfloat* body, const radio_time& due, carrier on);

    const burst_format d_format;
    const sender d_from;
    const bool d_continuous;
    const double d_delay;
    burst_modulator d_modulator;
    std::optional<burst_modulator> d_repeater;
    timed_burst d_burst{};
    int d_packet = 1;
    std::optional<radio_time> d_first_start;
    std::mutex d_reports_mutex;
    late_counter d_reports;
    std::optional<radio_time> d_refused_at;
    std::atomic<double> d_mixer_frequency{ 0 };
    std::atomic<float> d_level{ 0 };
    std::atomic<std::uint64_t> d_bursts{ 0 }, d_clipped{ 0 }, d_late{ 0 }, d_lost_packets{ 0 };
};

} // namespace gr::cooprelay
