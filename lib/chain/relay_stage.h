// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/holding.h"
#include "feedback/word.h"
#include "forwarding.h"
#include "kernel/frame_cursor.h"
#include "kernel/power_tracker.h"

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

namespace gr::cooprelay {

struct relay_settings {
    //! As relay_options has them.
    int tracking_frames = 0;
    bool waits = false, encodes = true;
    //! As the combiner's `tracking`, for a relay that decodes.
    double phase_tracking = 0;
};

//! Counts of symbols.
struct progress {
    int consumed = 0, produced = 0;
};

/*!
 * \brief Forwards frames, with the weights that it is fed.
 *
 * A section is a sounding or a frame's data. A fixed gain passes it on as it comes. Any other
 * forwarding stores it whole first. Any thread may call the setters and read the results.
 */
class COOPRELAY_API relay_stage
{
public:
    relay_stage(const frame_format& format, int index, const relay_settings& settings);

    // Each of these holds from the next frame on.
    void set_power(double power);
    void set_received_power(double power);
    void set_theta(double theta);

    //! Counts its verdict too. A relay that does not wait uses the word from \p first_slot on.
    verdict take(const feedback& given, std::uint64_t first_slot = 0);
    //! On radios: the slot of the frame that comes next.
    void begin_slot(std::uint64_t slot) { d_slot = slot; }

    //! What it can do in one go with so much input and space: nothing while it waits for feedback.
    progress next_step(int available, int space);
    //! Takes all the steps that it can.
    //! \param sent as \p in, but as the source sent it. Without it a decoding relay goes by the
    //! CRC.
    progress forward(const cfloat* in, const cfloat* sent, int available, cfloat* out, int space);
    //! Whether it has symbols to send without further input.
    bool holds_section() const { return !d_stored.empty() && d_missing == 0; }

    const frame_format& format() const { return d_format; }
    int index() const { return d_index; }
    bool conjugates() const { return d_conjugates; }
    bool waits() const { return d_waits; }
    bool tracks() const { return d_tracker.tracks(); }
    double power() const { return d_power; }
    std::uint64_t frame() const { return d_cursor.frame(); }
    //! The frames whose data it left out, since it had got them wrong.
    std::uint64_t undecoded() const { return d_undecoded; }
    std::uint64_t count_of(verdict which) const { return d_verdicts[int(which)]; }

    // What the latest frame had; before the first, what that will have.
    //! With OFDM, of the first sub-band.
    cfloat weight() const { return d_used_weight; }
    double theta() const { return d_frames_opened ? d_theta.load() : next_theta(); }
    double received_power() const
    {
        return d_frames_opened ? d_received_power.load() : next_received_power();
    }

    // The same with what the setters have changed since.
    double next_theta() const { return newest(d_new_theta, d_theta); }
    double next_received_power() const { return newest(d_new_received_power, d_received_power); }

private:
    //! What stays fixed from a frame's sounding to its data.
    struct frame_state {
        float gain;
        //! By sub-band.
        std::vector<cfloat> newest_weights;
        std::vector<cfloat> probe;
    };

    static constexpr double unchanged = -1;
    static double newest(double pending, double in_use)
    {
        return pending == unchanged ? in_use : pending;
    }

    verdict judge(const feedback& given);
    frame_state& current_frame() { return d_frames[d_cursor.frame() % d_frames.size()]; }
    void store(const cfloat* in, const cfloat* sent, int count);
    void open_frame();
    //! Empty if it needs feedback that has not come.
    std::optional<cfloat> section_weight(int band);
    //! False if the section needs feedback that has not come.
    bool open_section();
    void forward_field(const cfloat* in, cfloat* out, int count);
    void forward_subcarriers(const cfloat* in, cfloat* out, int count);
    const cfloat* stored_probe(const cfloat* in, int count);

    const frame_format d_format;
    const int d_index, d_group;
    const bool d_conjugates, d_waits;
    frame_cursor d_cursor;
    std::vector<frame_state> d_frames;
    std::atomic<std::uint64_t> d_frames_opened{ 0 };
    std::uint64_t d_slot = 0;
    bool d_section_is_open = false;

    const std::unique_ptr<forwarding> d_forwarding;
    //! The section at hand as it was heard and as it was sent, and how much of it is still to come.
    std::vector<cfloat> d_stored, d_sent;
    int d_missing = 0, d_replayed = 0;
    std::atomic<std::uint64_t> d_undecoded{ 0 };
    // One of each for every sub-band.
    std::vector<awaited_weights> d_awaited;
    std::vector<scheduled_value<cfloat>> d_newest_weights;
    scheduled_value<double> d_theta_schedule{ 1 };
    power_tracker d_tracker;
    //! The gain times the weight, for each symbol of a block.
    std::vector<cfloat> d_weights;
    std::atomic<double> d_power{ 1 }, d_theta{ 1 }, d_received_power{ 1 };
    std::atomic<double> d_new_theta{ unchanged }, d_new_received_power{ unchanged };
    alignas(8) std::atomic<cfloat> d_used_weight{ 1 };
    std::array<std::atomic<std::uint64_t>, 4> d_verdicts{};
};

} // namespace gr::cooprelay
