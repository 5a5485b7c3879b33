// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "medium_link.h"
#include "model.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>

#include <algorithm>
#include <atomic>
#include <complex>
#include <cstdint>
#include <memory>
#include <sstream>
#include <string>
#include <vector>

namespace testbed {

template <typename Value>
bool has(const std::vector<Value>& values, const Value& wanted)
{
    return std::find(values.begin(), values.end(), wanted) != values.end();
}

inline void require(const std::string& what, const names& choices, const std::string& given)
{
    if (!has(choices, given))
        throw std::invalid_argument("this radio has no " + what + " named " + given);
}

//! Unlike std::stod, it reads a decimal point whatever locale Qt has set.
inline double number_in(const SoapySDR::Kwargs& arguments, const std::string& key)
{
    std::istringstream text(arguments.at(key));
    text.imbue(std::locale::classic());
    double number = 0;
    if (!(text >> number) || !text.eof())
        throw std::invalid_argument(key + " must be a number, got " + arguments.at(key));
    return number;
}

//! What every model has: antennas, gains, a synthesiser, and streams to and from the medium.
class virtual_radio : public SoapySDR::Device
{
public:
    virtual_radio(std::unique_ptr<medium_link> link, const SoapySDR::Kwargs& arguments)
        : d_link(std::move(link)),
          d_arguments(arguments),
          d_rate(ask(command::get_rate).second),
          d_model(model_named(d_link->exchange(command::get_rate).name))
    {
        if (arguments.count("unplug"))
            d_samples_until_unplugged = number_in(arguments, "unplug") * d_rate;
    }

    std::string getDriverKey() const override { return "cooprelay"; }
    std::string getHardwareKey() const override { return d_model.product; }
    size_t getNumChannels(int direction) const override
    {
        return !d_model.antennas[direction].empty();
    }

    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        return d_model.antennas[direction];
    }
    void setAntenna(int direction, size_t, const std::string& name) override
    {
        require("antenna", d_model.antennas[direction], name);
        d_antenna[direction] = name;
    }
    std::string getAntenna(int direction, size_t) const override { return d_antenna[direction]; }

    std::vector<std::string> listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return { d_model.lowest_gain, d_model.highest_gain[direction], 0.25 };
    }
    double getGain(int direction, size_t, const std::string&) const override
    {
        return d_gain[direction];
    }
    void setGain(int direction, size_t, const std::string&, double gain) override
    {
        ask(command::set_gain, (d_gain[direction] = gain) - d_model.lowest_gain, 0, direction);
    }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        return { { d_rate, d_rate } };
    }

    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return { SOAPY_SDR_CF32 };
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return max_samples; }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>&,
                                  const SoapySDR::Kwargs& arguments) override
    {
        if (lacks("streamer"))
            throw std::runtime_error("no data link to the radio could be made");
        take_stream_arguments(direction, arguments);
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the stream format must be CF32, got " + format);
        return reinterpret_cast<SoapySDR::Stream*>(direction == SOAPY_SDR_RX ? &d_link->receive
                                                                             : &d_link->transmit);
    }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        return set_receiving(stream, true);
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        return set_receiving(stream, false);
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t wanted,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        if (!d_receiving) // or usrp_source would flush for ever
            return SOAPY_SDR_TIMEOUT;
        if (d_read == d_packet.count) {
            d_read = 0;
            if (!medium_link::await(d_link->receive, d_packet, timeout_us)) {
                d_packet.count = 0;
                return SOAPY_SDR_TIMEOUT;
            }
            if (d_packet.flags & after_gap && reports_overflow())
                return SOAPY_SDR_OVERFLOW;
        }
        const int count = std::min<size_t>(wanted, d_packet.count - d_read);
        std::transform(d_packet.samples + d_read,
                       d_packet.samples + d_read + count,
                       static_cast<std::complex<float>*>(buffers[0]),
                       to_complex);
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = d_packet.time_ns + std::llround(d_read * 1e9 / d_rate);
        d_read += count;
        if ((d_samples_until_unplugged -= count) < 0)
            abort_as_uhd_does();
        return count;
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t offered,
                    int& flags,
                    long long time_ns,
                    long) override
    {
        message packet;
        packet.what = command::samples;
        packet.count = std::min<size_t>(offered, max_samples);
        packet.time_ns = time_ns;
        const bool ends = flags & SOAPY_SDR_END_BURST && size_t(packet.count) == offered;
        packet.flags = (flags & SOAPY_SDR_HAS_TIME ? has_time : 0) | (ends ? end_of_burst : 0);
        const auto* in = static_cast<const std::complex<float>*>(buffers[0]);
        std::transform(in, in + packet.count, packet.samples, to_sample);
        // An error here would only kill the sink's thread. The node notices the silence.
        d_link->transmit.send(packet, 0);
        return packet.count;
    }

    int readStreamStatus(SoapySDR::Stream*,
                         size_t& channels,
                         int& flags,
                         long long& time_ns,
                         long timeout_us) override
    {
        message status;
        if (!medium_link::await(d_link->transmit, status, timeout_us))
            return SOAPY_SDR_TIMEOUT;
        channels = 1;
        time_ns = status.time_ns;
        flags = SOAPY_SDR_HAS_TIME | SOAPY_SDR_END_BURST;
        return status.what == command::burst_late    ? SOAPY_SDR_TIME_ERROR
               : status.what == command::underflow   ? SOAPY_SDR_UNDERFLOW
               : status.what == command::packet_lost ? SOAPY_SDR_STREAM_ERROR
                                                     : 0;
    }

protected:
    virtual void take_stream_arguments(int direction, const SoapySDR::Kwargs& arguments) = 0;
    virtual bool reports_overflow() { return false; }

    bool given(const std::string& key, const std::string& value) const
    {
        return d_arguments.count(key) && d_arguments.at(key) == value;
    }
    bool lacks(const std::string& input) const { return given(input, "absent"); }
    std::pair<std::int64_t, double> ask(command what,
                                        double value = 0,
                                        std::int64_t time_ns = 0,
                                        int direction = SOAPY_SDR_RX) const
    {
        const message answer = d_link->exchange(what, value, time_ns, direction);
        return { answer.time_ns, answer.value };
    }

    const std::unique_ptr<medium_link> d_link;
    const SoapySDR::Kwargs d_arguments;
    const double d_rate;
    const model& d_model;
    std::atomic<bool> d_receiving{ false };
    double d_frequency[2] = {};

private:
    //! When a USB radio goes away, UHD throws where nothing can catch it.
    static void abort_as_uhd_does()
    {
        std::thread([] { throw std::runtime_error("the USB device is gone"); }).join();
    }

    int set_receiving(SoapySDR::Stream* stream, bool on)
    {
        if (reinterpret_cast<connection*>(stream) == &d_link->receive) {
            message request;
            request.what = on ? command::start_receiving : command::stop_receiving;
            d_link->receive.send(request);
            d_receiving = on;
        }
        return 0;
    }

    double d_samples_until_unplugged = INFINITY;
    std::string d_antenna[2] = { "TX/RX", "RX2" };
    double d_gain[2] = {};
    message d_packet;
    int d_read = 0;
};

} // namespace testbed
