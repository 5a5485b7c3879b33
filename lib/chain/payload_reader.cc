// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_reader.h"

#include "direct_branch.h"
#include "kernel/frame_cursor.h"
#include "ofdm/equaliser.h"

#include <algorithm>
#include <numeric>

namespace gr::cooprelay {
namespace {

class single_carrier_reader : public payload_reader
{
public:
    single_carrier_reader(const frame_format& format,
                          equaliser& chosen,
                          double tracking,
                          notifier warn)
        : d_format(format),
          d_equaliser(chosen),
          d_preview(std::max(chosen.preview_symbols(), format.group_size())),
          d_pilots_start(pilots_start(format)),
          d_cursor(format),
          d_pilots(format.pilot_symbols())
    {
        if (format.direct_link())
            d_direct.emplace(format, tracking, std::move(warn));
    }

    double snr_db() const override
    {
        if (!d_direct)
            return d_equaliser.snr_db();
        const auto linear = [](double db) { return std::isnan(db) ? 0 : std::pow(10, db / 10); };
        const double sum = linear(d_equaliser.snr_db()) + linear(d_direct->equaliser.snr_db());
        return sum > 0 ? 10 * std::log10(sum) : NAN;
    }

    int needed() const override { return at_payload_start() ? d_preview : d_format.group_size(); }

    piece
    read(const cfloat* in, const cfloat* direct, int available, cfloat* out, int space) override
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

//! It gathers a frame's whole data, and gives the payload out before it reads on.
class ofdm_reader : public payload_reader
{
public:
    ofdm_reader(const frame_format& format, bool tracks)
        : d_format(format),
          d_cursor(format),
          d_equaliser(format, false, tracks),
          d_symbols(format.payload_symbols())
    {
    }

    double snr_db() const override { return d_meter.snr_db(); }
    int needed() const override { return d_waiting == 0; }
    std::vector<float> snrs() const override { return d_equaliser.snrs(); }

    piece
    read(const cfloat* in, const cfloat* direct, int available, cfloat* out, int space) override
    {
        if (d_waiting > 0)
            return give(out, space);
        const int count = std::min(available, d_cursor.remaining());
        if (d_cursor.part() == field::pilots || d_cursor.part() == field::payload) {
            d_frame = d_cursor.frame();
            d_data.insert(d_data.end(), in, in + count);
            if (d_format.direct_link())
                d_direct.insert(d_direct.end(), direct, direct + count);
        }
        if (int(d_data.size()) == d_format.data_symbols()) {
            d_equaliser.equalise(d_data.data(), d_direct.data(), d_symbols.data());
            d_waiting = d_symbols.size();
            d_data.clear();
            d_direct.clear();
        }
        d_cursor.advance(count);
        return { count, 0, std::nullopt };
    }

private:
    piece give(cfloat* out, int space)
    {
        piece done{ 0, std::min(space, d_waiting), std::nullopt, d_frame };
        if (done.produced > 0 && d_waiting == int(d_symbols.size())) {
            const std::vector<float>& all = d_equaliser.snrs();
            const float mean = std::accumulate(all.begin(), all.end(), 0.f) / all.size();
            d_meter.add(mean, 1);
            done.noise = noise_estimate{ 1 / mean, 0 };
        }
        std::copy_n(d_symbols.end() - d_waiting, done.produced, out);
        d_waiting -= done.produced;
        return done;
    }

    const frame_format d_format;
    frame_cursor d_cursor;
    subcarrier_equaliser d_equaliser;
    std::vector<cfloat> d_data, d_direct, d_symbols;
    int d_waiting = 0;
    std::uint64_t d_frame = 0;
    snr_meter d_meter;
};

} // namespace

std::unique_ptr<payload_reader>
make_payload_reader(const frame_format& format, equaliser& chosen, double tracking, notifier warn)
{
    if (format.ofdm())
        return std::make_unique<ofdm_reader>(format, tracking > 0);
    return std::make_unique<single_carrier_reader>(format, chosen, tracking, std::move(warn));
}

} // namespace gr::cooprelay
