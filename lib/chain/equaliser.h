// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/alignment_watch.h"
#include "kernel/beliefs.h"
#include "kernel/channel_tracker.h"
#include "kernel/notify.h"
#include "kernel/pilots.h"
#include "kernel/snr_meter.h"

#include <memory>
#include <mutex>
#include <vector>

namespace gr::cooprelay {

//! Takes the channel out of each frame's payload.
class COOPRELAY_API equaliser
{
public:
    virtual ~equaliser() = default;

    //! How many of a payload's symbols begin_payload() must see.
    virtual int preview_symbols() const { return 0; }
    //! Returns the noise that the equalised symbols will have.
    virtual noise_estimate begin_payload(const std::vector<cfloat>& pilots,
                                         const cfloat* preview) = 0;
    //! Sees every sample: their count, and their position from the frame's first pilot.
    virtual void observe(const cfloat*, int, int) {}
    virtual void equalise(const cfloat* in, cfloat* out, int count) = 0;
    //! After combining, over about 32 frames; NaN without pilots. Any thread may ask.
    virtual double snr_db() const { return NAN; }

    //! Whether a burst receiver has cut the frames, so that a shift cannot last.
    bool on_radio = false;
};

//! The coherent one. It has the channel from the pilots, unless it is given one.
class COOPRELAY_API pilot_equaliser : public equaliser
{
public:
    pilot_equaliser(const frame_format& format, double tracking, notifier warn);

    //! Empty goes back to the pilots. Any thread may call these two.
    void set_channel(const std::vector<cfloat>& channel);
    bool ignores_pilots() const;

    noise_estimate begin_payload(const std::vector<cfloat>& pilots, const cfloat*) override;
    void observe(const cfloat* in, int count, int position) override;
    void equalise(const cfloat* in, cfloat* out, int count) override
    {
        d_tracker.equalise(in, out, count);
    }
    //! As channel_tracker's.
    void blend(const cfloat* in, float share, cfloat* combined, int count)
    {
        d_tracker.blend(in, share, combined, count);
    }
    double snr_db() const override { return d_meter.snr_db(); }

private:
    void watch_fit(const channel_estimate& estimate);

    const frame_format d_format;
    const notifier d_warn;
    alignment_watch d_watch;
    noise_belief d_noise;
    channel_belief d_channel;
    pilot_estimator d_estimator;
    channel_tracker d_tracker;
    mutable std::mutex d_channel_mutex;
    std::vector<cfloat> d_given;
    snr_meter d_meter;
};

std::unique_ptr<equaliser> make_differential_equaliser(const frame_format& format);

//! Whichever the format's scheme needs.
std::unique_ptr<equaliser>
make_equaliser(const frame_format& format, double tracking, notifier warn);

} // namespace gr::cooprelay
