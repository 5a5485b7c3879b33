// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "direct_branch.h"
#include "kernel/frame_cursor.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::cooprelay {

//! Turns frames into their equalised payload symbols, and drops the overhead.
class payload_reader
{
public:
    struct piece {
        int consumed = 0, produced = 0;
        //! If the piece starts a payload: the noise that its symbols have.
        std::optional<noise_estimate> noise;
        std::uint64_t frame = 0;
    };

    //! \param tracking and \p warn are for the direct link's equaliser, if the format has one
    payload_reader(const frame_format& format, equaliser& chosen, double tracking, notifier warn)
        : d_format(format),
          d_equaliser(chosen),
          d_preview(std::max(chosen.preview_symbols(), format.group_size())),
          d_pilots_start(format.frame_symbols() - format.data_symbols() - format.guard_symbols()),
          d_cursor(format),
          d_pilots(format.pilot_symbols())
    {
        if (format.direct_link())
            d_direct.emplace(format, tracking, std::move(warn));
    }

    //! As equaliser's, with the direct link's added.
    double snr_db() const
    {
        if (!d_direct)
            return d_equaliser.snr_db();
        const auto linear = [](double db) { return std::isnan(db) ? 0 : std::pow(10, db / 10); };
        const double sum = linear(d_equaliser.snr_db()) + linear(d_direct->equaliser.snr_db());
        return sum > 0 ? 10 * std::log10(sum) : NAN;
    }

    //! The least input with which read() gets on.
    int needed() const { return at_payload_start() ? d_preview : d_format.group_size(); }

    //! Reads within one field. It may write a filler symbol beyond those that it counts.
    //! \param direct the same symbols from the source's own slot, if the format has a direct link
    piece read(const cfloat* in, const cfloat* direct, int available, cfloat* out, int space)
    {
        const bool payload = d_cursor.part() == field::payload;
        int count = std::min({ available, d_cursor.remaining(), payload ? space : available });
        count -= count % d_format.group_size();
        if (count == 0 || available < needed())
            return {};
        piece done{ count, 0, std::nullopt, d_cursor.frame() };
        d_equaliser.observe(in, count, d_cursor.position() - d_pilots_start);
        if (at_payload_start())
            done.noise = d_equaliser.begin_payload(d_pilots, in);
        if (payload) {
            done.produced = std::min(count, d_format.payload_symbols() - d_cursor.offset());
            d_equaliser.equalise(in, out, count);
        } else if (d_cursor.part() == field::pilots) {
            std::copy_n(in, count, &d_pilots[d_cursor.offset()]);
        }
        if (d_direct)
            add_direct(direct, out, done);
        d_cursor.advance(count);
        return done;
    }

private:
    void add_direct(const cfloat* in, cfloat* out, piece& done)
    {
        d_direct->equaliser.on_radio = d_equaliser.on_radio;
        d_direct->equaliser.observe(in, done.consumed, d_cursor.position() - d_pilots_start);
        if (done.noise)
            done.noise = d_direct->begin_payload(*done.noise);
        if (d_cursor.part() == field::payload)
            d_direct->combine(in, out, done.consumed);
        else if (d_cursor.part() == field::pilots)
            std::copy_n(in, done.consumed, &d_direct->pilots[d_cursor.offset()]);
    }

    bool at_payload_start() const
    {
        return d_cursor.part() == field::payload && d_cursor.offset() == 0;
    }

    const frame_format d_format;
    equaliser& d_equaliser;
    const int d_preview, d_pilots_start;
    frame_cursor d_cursor;
    std::vector<cfloat> d_pilots;
    std::optional<direct_branch> d_direct;
};

} // namespace gr::cooprelay
