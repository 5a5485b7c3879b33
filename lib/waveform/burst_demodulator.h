// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_detector.h"
#include "dc_remover.h"
#include "front_end_corrector.h"
#include "ofdm_body.h"
#include "offset_tracker.h"
#include "slot_tracker.h"

#include <cstdint>

namespace gr::cooprelay {

//! The carrier on which a frame arrived, and on which a relay sends it on.
struct carrier {
    //! In radians: at the frame's first symbol, and more at each symbol after it.
    double phase = 0, offset = 0;
    //! Whether the sync field has the opposite phase, by which the source numbers its slots.
    bool inverts_sync = false;
};

struct received_burst {
    //! The centre of its first sync symbol, in samples since the last reset.
    double centre;
    //! Periods since the first burst.
    std::uint64_t slot;
    carrier found_on;
    double signal_power, noise_power;
    //! The gain that each transmitter's segment of the sync field had.
    std::vector<cfloat> segment_gains;
    //! The largest real or imaginary part of its samples.
    float peak;
    //! One sample a symbol, with the carrier taken out.
    std::vector<cfloat> frame;
    //! Only the first symbols are there yet, and zeros stand for the rest.
    bool is_early;
};

//! Radio samples to frames. Its results do not depend on how the samples are handed to it.
class burst_demodulator
{
public:
    burst_demodulator(const burst_format& format, sender from);

    void add(const cfloat* samples, int count);
    //! The next burst that is complete, valid until the next call; or null.
    //! \param early_symbols above 0 gives each burst twice: first as soon as it has so many
    const received_burst* next(int early_symbols);
    //! Lets a burst at the very end of the samples through.
    void flush();
    //! Forgets the samples, after a gap in them. The next is \p shift samples after the first
    //! that followed the last reset.
    void reset(double shift = 0);

private:
    //! The time of a place in the search, in symbols since the first sample of all.
    double time_of(double place) const;
    std::optional<expectation> expected() const;
    //! Passes over the samples before the next slot, while the bursts keep to theirs.
    void skip_to(const expectation& next);
    void settle(detection& found);
    void demodulate(const detection& found, int body_symbols);
    //! Sets the burst's powers, and returns the phase to take out of its frame.
    //! \param offset the carrier offset that was taken out, from the first sync symbol on
    double measure_sync(double offset);
    //! Of a source's burst: whether the pilots that open its frame are opposed to \p phase.
    bool opposes_pilots(const cfloat* frame, double phase) const;

    const burst_format d_format;
    const sender d_from;
    const pulse_table d_pulse;
    const std::vector<float> d_field;
    const std::vector<cfloat> d_opening;
    std::optional<ofdm_body> d_ofdm;
    burst_detector d_detector;
    offset_tracker d_offsets;
    slot_tracker d_slots;
    double d_shift = 0, d_last_time = 0;

    std::vector<cfloat> d_samples;
    //! Indices into d_samples: where the search stands, and how far DC has been removed.
    int d_start = 0, d_cleaned = 0;
    std::uint64_t d_dropped = 0;
    dc_remover d_dc;
    front_end_corrector d_front_end;

    std::optional<detection> d_pending;
    std::uint64_t d_pending_slot = 0;
    bool d_gave_early = false;
    //! Bursts in a row that came one period after the one before.
    int d_run = 0;
    std::vector<cfloat> d_searched, d_rotated, d_phase, d_part, d_symbols;
    std::vector<float> d_phase_taps;
    received_burst d_burst;
};

} // namespace gr::cooprelay
