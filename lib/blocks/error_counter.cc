// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/error_counter.h>

#include "kernel/constellation.h"
#include "kernel/require.h"
#include "kernel/unit_counter.h"
#include "streams.h"
#include "wiring/part.h"

#include <algorithm>
#include <utility>

#include <array>
#include <numeric>

namespace gr::cooprelay {
namespace {

class error_counter_impl : public error_counter
{
public:
    error_counter_impl(const frame_format& format, int unit_frames)
        : error_counter("error_counter", byte_streams(2), no_streams()),
          d_format(format),
          d_frame_symbols(format.payload_symbols()),
          d_frame_bits(d_frame_symbols * format.bits_per_symbol()),
          d_units(require_between("unit_frames", unit_frames, 1, 1000000000))
    {
    }

    error_tally tally() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_units.tally();
    }

    double ber() const override
    {
        const error_tally now = tally();
        return now.bits ? double(now.bit_errors) / now.bits : NAN;
    }

    double bler() const override
    {
        const error_tally now = tally();
        return now.frames ? double(now.frame_errors) / now.frames : NAN;
    }

    double recent_ber() const override
    {
        const std::lock_guard lock(d_mutex);
        const auto frames = std::min<std::uint64_t>(d_units.frames(), d_recent.size());
        const double errors = std::accumulate(d_recent.begin(), d_recent.begin() + frames, 0.0);
        return frames ? errors / frames / d_frame_bits : 0;
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_units.reset();
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::counter;
        part.format = d_format;
    }

    int process(int total,
                const gr_vector_int&,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star&) override
    {
        const auto* sent = static_cast<const std::uint8_t*>(inputs[0]);
        const auto* received = static_cast<const std::uint8_t*>(inputs[1]);
        const std::lock_guard lock(d_mutex);
        for (int done = 0; done < total;) {
            const int count = std::min(total - done, d_frame_symbols - d_symbols);
            d_errors += count_bit_errors(sent + done, received + done, count);
            d_symbols += count;
            done += count;
            if (d_symbols == d_frame_symbols)
                close_frame();
        }
        consume_each(total);
        return 0;
    }

    void close_frame()
    {
        d_recent[d_units.frames() % d_recent.size()] = d_errors;
        d_units.add_frame(d_frame_bits, d_errors);
        d_symbols = d_errors = 0;
    }

    const frame_format d_format;
    const int d_frame_symbols, d_frame_bits;
    int d_symbols = 0, d_errors = 0;
    mutable std::mutex d_mutex;
    unit_counter d_units;
    std::array<int, 1000> d_recent{};
};

} // namespace

error_counter::sptr error_counter::make(const frame_format& format, int unit_frames)
{
    return gnuradio::make_block_sptr<error_counter_impl>(format, unit_frames);
}

} // namespace gr::cooprelay
