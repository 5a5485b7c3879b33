// SPDX-License-Identifier: GPL-3.0-or-later
#include "forwarding.h"

#include "kernel/channel_tracker.h"
#include "kernel/packet.h"
#include "kernel/pilots.h"
#include "kernel/require.h"
#include "ofdm/equaliser.h"
#include "payload_writer.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

class variable_gain : public forwarding
{
public:
    explicit variable_gain(const frame_format& format) : d_format(format) {}

    double take_sounding(cfloat* sounding, double) override
    {
        double energy = 0;
        for (int i = 0; i < d_format.sounding_symbols(); ++i)
            energy += power_of(sounding[i]);
        // With known channels the sounding is free of noise, but the data will have it.
        return std::max(energy / d_format.sounding_symbols() + d_format.known_channels(),
                        1 / max_power);
    }

private:
    const frame_format d_format;
};

class decode_and_forward : public forwarding
{
public:
    decode_and_forward(const frame_format& format, double tracking)
        : d_format(format),
          d_pilots(pilot_sequence(std::max(format.sounding_symbols(), format.pilot_symbols()))),
          d_tracker(1, format.bits_per_symbol(), tracking),
          d_code(format),
          d_writer(format),
          d_codec(format),
          d_symbols(format.payload_symbols()),
          d_heard(format.frame_labels()),
          d_sent(d_heard.size())
    {
        if (format.ofdm())
            d_subcarriers.emplace(format, true, tracking > 0);
    }

    //! The weights are chosen before the data has come, so every relay takes part in the sounding.
    double take_sounding(cfloat* sounding, double) override
    {
        std::copy_n(d_pilots.begin(), d_format.sounding_symbols(), sounding);
        return 1;
    }

    bool take_data(cfloat* data, const cfloat* sent) override
    {
        detect(data, d_heard);
        if (sent)
            detect(sent, d_sent);
        if (sent ? d_heard != d_sent : !passes_crc())
            return false;
        d_writer.write(d_heard.data(),
                       std::copy_n(d_pilots.begin(), d_format.pilot_symbols(), data));
        return true;
    }

private:
    void detect(const cfloat* data, std::vector<std::uint8_t>& labels)
    {
        if (d_subcarriers) {
            d_subcarriers->equalise(data, nullptr, d_symbols.data());
            return d_code.decode(d_symbols.data(), d_subcarriers->snrs(), labels.data());
        }
        const int fitted = d_format.known_channels() ? 1 : d_format.pilot_symbols();
        cfloat channel;
        for (int i = 0; i < fitted; ++i)
            channel += times(data[i], conjugate(d_pilots[i]));
        d_tracker.start({ scaled(channel, 1.f / fitted), 0 });
        d_tracker.equalise(data + d_format.pilot_symbols(), d_symbols.data(), d_symbols.size());
        d_code.decode(d_symbols.data(), {}, labels.data());
    }

    bool passes_crc()
    {
        if (d_codec.labels() > d_format.frame_labels())
            require(
                false,
                "payload_symbols",
                "enough for a whole packet (16 bytes), for a decoding relay that goes by the CRC",
                d_format.payload_symbols());
        return d_codec.decode(d_heard.data()).has_value();
    }

    const frame_format d_format;
    const std::vector<cfloat> d_pilots;
    channel_tracker d_tracker;
    std::optional<subcarrier_equaliser> d_subcarriers;
    payload_code d_code;
    payload_writer d_writer;
    packet_codec d_codec;
    std::vector<cfloat> d_symbols;
    std::vector<std::uint8_t> d_heard, d_sent;
};

} // namespace

std::unique_ptr<forwarding> make_forwarding(const frame_format& format, double tracking)
{
    if (format.forwards_by(forwarding_kind::variable_gain))
        return std::make_unique<variable_gain>(format);
    if (format.forwards_by(forwarding_kind::decode))
        return std::make_unique<decode_and_forward>(format, tracking);
    return std::make_unique<forwarding>();
}

} // namespace gr::cooprelay
