// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio.h"

#include <algorithm>
#include <atomic>
#include <complex>
#include <utility>
#include <vector>

// Radios that are not USRPs, as their SoapySDR drivers show them. None lists a reference or reports
// every gap in its samples, and all ignore `spp`.

namespace testbed {

class other_radio : public virtual_radio
{
public:
    using virtual_radio::virtual_radio;

    std::vector<std::string> listFrequencies(int, size_t) const override { return { "RF" }; }
    double getFrequency(int direction, size_t, const std::string& name) const override
    {
        return name == "RF" ? d_frequency[direction] : 0;
    }
    void setFrequency(int direction,
                      size_t,
                      const std::string& name,
                      double frequency,
                      const SoapySDR::Kwargs&) override
    {
        if (name == "RF")
            ask(command::set_frequency, d_frequency[direction] = frequency, 0, direction);
    }
    double getSampleRate(int, size_t) const override { return d_rate; }

protected:
    static double
    number_or(const SoapySDR::Kwargs& arguments, const std::string& key, double otherwise)
    {
        return arguments.count(key) ? number_in(arguments, key) : otherwise;
    }
};

//! Its samples have no time, and it cannot start or send at one.
class untimed_radio : public other_radio
{
public:
    using other_radio::other_radio;

    int
    activateStream(SoapySDR::Stream* stream, int flags, long long time_ns, size_t count) override
    {
        return flags ? SOAPY_SDR_NOT_SUPPORTED
                     : other_radio::activateStream(stream, flags, time_ns, count);
    }
    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t wanted,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        const int result =
            other_radio::readStream(stream, buffers, wanted, flags, time_ns, timeout_us);
        time_ns = flags = 0;
        return result;
    }
    int writeStream(SoapySDR::Stream* stream,
                    const void* const* buffers,
                    size_t offered,
                    int& flags,
                    long long,
                    long timeout_us) override
    {
        flags &= ~SOAPY_SDR_HAS_TIME;
        return other_radio::writeStream(stream, buffers, offered, flags, 0, timeout_us);
    }
};

class virtual_rtl_sdr : public untimed_radio
{
public:
    using untimed_radio::untimed_radio;

    std::vector<std::string> listTimeSources() const override { return { "sw_ticks" }; }

    // UHD takes the second for a mixer in Hz. It is a correction in parts per million.
    std::vector<std::string> listFrequencies(int, size_t) const override
    {
        return { "RF", "CORR" };
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return { name == "RF" ? SoapySDR::Range(24e6, 1764e6) : SoapySDR::Range(-1000, 1000) };
    }
    void setFrequency(int direction,
                      size_t,
                      const std::string& name,
                      double value,
                      const SoapySDR::Kwargs&) override
    {
        (name == "RF" ? d_frequency[direction] : d_correction) = value;
        ask(command::set_frequency, d_frequency[direction] / (1 + 1e-6 * int(d_correction)));
    }
    void setSampleRate(int, size_t, double rate) override
    {
        if (!(rate > 225e3 && rate <= 300e3) && !(rate > 900e3 && rate <= 3.2e6))
            throw std::runtime_error("an RTL-SDR does not have this sample rate");
    }
    //! Its driver makes a time up by counting bytes, which runs twice as fast as the samples.
    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t wanted,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        const int result =
            untimed_radio::readStream(stream, buffers, wanted, flags, time_ns, timeout_us);
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(d_bytes * 1e9 / d_rate);
        d_bytes += 2 * std::max(result, 0);
        return result;
    }

private:
    //! The driver knows of those that its host causes, and not of those on the USB.
    bool reports_overflow() override { return ++d_gaps % 2 == 0; }

    void take_stream_arguments(int direction, const SoapySDR::Kwargs& arguments) override
    {
        if (direction != SOAPY_SDR_RX)
            throw std::runtime_error("an RTL-SDR can only receive");
        ask(command::set_buffer_samples, number_or(arguments, "bufflen", 262144) / 2);
    }

    double d_correction = 0, d_bytes = 0;
    int d_gaps = 0;
};

class virtual_pluto : public untimed_radio
{
public:
    using untimed_radio::untimed_radio;

    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return { { 70e6, 6e9 } };
    }
    //! Once stopped it gives no samples and no time-out, and gr-uhd then flushes for ever.
    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t wanted,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        d_has_run |= d_receiving;
        return d_has_run && !d_receiving
                   ? 0
                   : untimed_radio::readStream(stream, buffers, wanted, flags, time_ns, timeout_us);
    }

private:
    void take_stream_arguments(int direction, const SoapySDR::Kwargs& arguments) override
    {
        if (direction == SOAPY_SDR_RX)
            ask(command::set_buffer_samples,
                number_or(arguments, "bufflen", std::exp2(std::ceil(std::log2(d_rate / 60)))));
    }

    bool d_has_run = false;
};

//! It moves samples in packets of one size, each with its time, and acknowledges no burst.
class virtual_lime : public other_radio
{
public:
    using other_radio::other_radio;

    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return { { 30e6, 3.8e9 } };
    }
    long long getHardwareTime(const std::string&) const override
    {
        return ask(command::get_time).first;
    }
    void setHardwareTime(long long, const std::string& what) override
    {
        if (!what.empty())
            throw std::invalid_argument("a LimeSDR has no time named " + what);
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t offered,
                    int& flags,
                    long long time_ns,
                    long) override
    {
        // UHD's bridge stops the stream after a burst's end, before the driver's thread has sent
        // it.
        if (flags & SOAPY_SDR_END_BURST) {
            d_filling.clear();
            return offered;
        }
        const auto* in = static_cast<const std::complex<float>*>(buffers[0]);
        for (std::size_t done = 0; done < offered;) {
            d_filling.push_back(to_sample(in[done++]));
            if (d_filling.size() == packet_samples) // its latest samples set its time
                send_packet(time_ns + nanoseconds_of(double(done) - packet_samples));
        }
        return offered;
    }
    int readStreamStatus(SoapySDR::Stream* stream,
                         size_t& channels,
                         int& flags,
                         long long& time_ns,
                         long timeout_us) override
    {
        int result = other_radio::readStreamStatus(stream, channels, flags, time_ns, timeout_us);
        flags = SOAPY_SDR_HAS_TIME;
        if (result == 0 && d_has_overlapped.exchange(false))
            result = SOAPY_SDR_TIME_ERROR;
        return result == 0 ? SOAPY_SDR_TIMEOUT : result;
    }

private:
    static constexpr std::size_t packet_samples = 1020;

    void take_stream_arguments(int direction, const SoapySDR::Kwargs& arguments) override
    {
        const double wanted = (d_rate / 1e6 + 5) * number_or(arguments, "latency", 0.5);
        int batch = 1;
        while (2 * batch < wanted)
            batch *= 2;
        if (direction == SOAPY_SDR_RX)
            ask(command::set_buffer_samples, batch * packet_samples);
        else
            d_batch = batch;
    }

    long long nanoseconds_of(double samples) const { return std::llround(samples * 1e9 / d_rate); }

    //! Zeros sound as an idle radio does, so the medium gets them only if more of a burst follows.
    void send_packet(long long time_ns)
    {
        const double gap = (time_ns - d_end_ns) * 1e-9 * d_rate;
        std::vector<sample> samples = std::exchange(d_filling, {});
        if (gap < -0.5) {
            d_has_overlapped = true;
            return;
        }
        d_end_ns = time_ns + nanoseconds_of(packet_samples);
        message part;
        part.what = command::samples;
        if (d_is_sending && (gap > 0.5 || d_zeros > max_samples - packet_samples)) {
            part.flags = end_of_burst;
            d_batched.push_back(part);
            d_zeros = 0;
        }
        samples.insert(samples.begin(), d_zeros, {});
        const auto last = std::find_if(
            samples.rbegin(), samples.rend(), [](sample each) { return each.real || each.imag; });
        d_zeros = last - samples.rbegin();
        part.count = std::copy(samples.begin(), last.base(), part.samples) - part.samples;
        part.flags = has_time;
        part.time_ns = time_ns;
        d_batched.push_back(part);
        d_is_sending = true;
        if (++d_packets % d_batch == 0)
            for (const message& each : std::exchange(d_batched, {}))
                d_link->transmit.send(each, 0);
    }

    std::vector<sample> d_filling;
    //! Packets leave the host only in whole batches.
    std::vector<message> d_batched;
    std::size_t d_batch = 1, d_packets = 0, d_zeros = 0;
    long long d_end_ns = 0;
    bool d_is_sending = false;
    std::atomic<bool> d_has_overlapped{ false };
};

} // namespace testbed
