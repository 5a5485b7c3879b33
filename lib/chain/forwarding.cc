// SPDX-License-Identifier: GPL-3.0-or-later
#include "forwarding.h"

#include "kernel/channel_tracker.h"
#include "kernel/constellation.h"
#include "kernel/packet.h"
#include "kernel/pilots.h"
#include "kernel/require.h"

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
          d_codec(format),
          d_symbols(format.payload_symbols()),
          d_heard(d_symbols.size()),
          d_sent(d_symbols.size())
    {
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
        cfloat* payload = std::copy_n(d_pilots.begin(), d_format.pilot_symbols(), data);
        map_labels(d_format.bits_per_symbol(), d_heard.data(), 1, payload, d_heard.size());
        std::fill(payload + d_heard.size(), data + d_format.data_symbols(), 1); // the filler
        return true;
    }

private:
    void detect(const cfloat* data, std::vector<std::uint8_t>& labels)
    {
        const int fitted = d_format.known_channels() ? 1 : d_format.pilot_symbols();
        cfloat channel;
        for (int i = 0; i < fitted; ++i)
            channel += times(data[i], conjugate(d_pilots[i]));
        d_tracker.start({ scaled(channel, 1.f / fitted), 0 });
        d_tracker.equalise(data + d_format.pilot_symbols(), d_symbols.data(), d_symbols.size());
        decide_labels(d_format.bits_per_symbol(), d_symbols.data(), labels.data(), labels.size());
    }

    bool passes_crc()
    {
        if (d_codec.symbols() > d_format.payload_symbols())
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
