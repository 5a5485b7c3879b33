// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "feedback/holding.h"
#include "feedback/word.h"
#include "kernel/frame_cursor.h"
#include "kernel/power_tracker.h"

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

namespace gr::cooprelay {

//! Amplifies and forwards frames, with the weights that it is fed. Any thread may call the setters
//! and read the results.
class COOPRELAY_API relay_stage
{
public:
    //! \param waits holds each frame's data until its feedback has come
    //! \param encodes lets the second relay of a pair send its half of the Alamouti code
    relay_stage(const frame_format& format,
                int index,
                int tracking_frames,
                bool waits,
                bool encodes = true);

    // Each of these holds from the next frame on.
    void set_power(double power);
    void set_received_power(double power);
    void set_theta(double theta);

    //! Counts its verdict too. A relay that does not wait uses the word from \p first_slot on.
    verdict take(const feedback& given, std::uint64_t first_slot = 0);
    //! On radios: the slot of the frame that comes next.
    void begin_slot(std::uint64_t slot) { d_slot = slot; }

    //! How many symbols it can forward in one go: 0 while it waits for feedback.
    int ready_symbols();
    //! Forwards up to \p total symbols, as far as it has feedback, and returns their number.
    int forward(const cfloat* in, cfloat* out, int total);

    const frame_format& format() const { return d_format; }
    int index() const { return d_index; }
    bool conjugates() const { return d_conjugates; }
    bool waits() const { return d_waits; }
    bool tracks() const { return d_tracker.tracks(); }
    double power() const { return d_power; }
    std::uint64_t frame() const { return d_cursor.frame(); }
    std::uint64_t count_of(verdict which) const { return d_verdicts[int(which)]; }

    // What the latest frame had; before the first, what that will have.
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
        cfloat newest_weight;
        std::vector<cfloat> probe;
    };

    static constexpr double unchanged = -1;
    static double newest(double pending, double in_use)
    {
        return pending == unchanged ? in_use : pending;
    }

    verdict judge(const feedback& given);
    frame_state& current_frame() { return d_frames[d_cursor.frame() % d_frames.size()]; }
    void open_frame();
    //! False if the section needs feedback that has not come.
    bool open_section();
    void forward_field(const cfloat* in, cfloat* out, int count);
    const cfloat* stored_probe(const cfloat* in, int count);

    const frame_format d_format;
    const int d_index, d_group;
    const bool d_conjugates, d_waits;
    frame_cursor d_cursor;
    std::vector<frame_state> d_frames;
    std::atomic<std::uint64_t> d_frames_opened{ 0 };
    std::uint64_t d_slot = 0;
    bool d_section_is_open = false;
    awaited_weights d_awaited;
    scheduled_value<cfloat> d_newest_weight{ 1 };
    scheduled_value<double> d_theta_schedule{ 1 };
    power_tracker d_tracker;
    cfloat d_weight;
    std::atomic<double> d_power{ 1 }, d_theta{ 1 }, d_received_power{ 1 };
    std::atomic<double> d_new_theta{ unchanged }, d_new_received_power{ unchanged };
    alignas(8) std::atomic<cfloat> d_used_weight{ 1 };
    std::array<std::atomic<std::uint64_t>, 4> d_verdicts{};
};

} // namespace gr::cooprelay
