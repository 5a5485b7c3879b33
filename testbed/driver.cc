// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver whose radio lives in the medium process:
// type=soapy,driver=cooprelay,medium=SOCKET,node=NAME
#include "connection.h"
#include "model.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include <poll.h>

#include <atomic>
#include <chrono>
#include <mutex>
#include <sstream>
#include <thread>
#include <utility>
#include <vector>

namespace testbed {
namespace {

template <typename Value>
bool has(const std::vector<Value>& values, const Value& wanted)
{
    return std::find(values.begin(), values.end(), wanted) != values.end();
}

void require(const std::string& what, const names& choices, const std::string& given)
{
    if (!has(choices, given))
        throw std::invalid_argument("this radio has no " + what + " named " + given);
}

//! Unlike std::stod, it reads a decimal point whatever locale Qt has set.
double number_in(const SoapySDR::Kwargs& arguments, const std::string& key)
{
    std::istringstream text(arguments.at(key));
    text.imbue(std::locale::classic());
    double number = 0;
    if (!(text >> number) || !text.eof())
        throw std::invalid_argument(key + " must be a number, got " + arguments.at(key));
    return number;
}

class virtual_usrp : public SoapySDR::Device
{
public:
    explicit virtual_usrp(const SoapySDR::Kwargs& arguments)
        : d_control(open(arguments, command::open_control)),
          d_receive(open(arguments, command::open_receive)),
          d_transmit(open(arguments, command::open_transmit)),
          d_arguments(arguments),
          d_rate(exchange(command::get_rate).value),
          d_model(model_named(exchange(command::get_rate).name)),
          d_master_clock(d_model.master_clocks.empty() ? 0 : d_model.master_clocks[0])
    {
        if (arguments.count("master_clock_rate") && d_model.name != "generic") {
            d_master_clock = number_in(arguments, "master_clock_rate");
            if (d_model.master_clocks.empty()
                    ? !(d_master_clock >= 220e3 && d_master_clock <= 61.44e6)
                    : !has(d_model.master_clocks, d_master_clock))
                throw std::invalid_argument("this radio has no master_clock_rate of " +
                                            arguments.at("master_clock_rate"));
        }
        if (!d_master_clock) { // a B2xx takes the highest power of two that it can
            d_master_clock = d_rate;
            while (d_model.name == "b200" && 2 * d_master_clock <= std::min(61.44e6, 256 * d_rate))
                d_master_clock *= 2;
        }
        d_ratio = d_model.ratio_for(d_master_clock, d_rate);
        ask(command::set_droop, droops());
        if (arguments.count("unplug"))
            d_samples_until_unplugged = number_in(arguments, "unplug") * d_rate;
    }

    std::string getDriverKey() const override { return "cooprelay"; }
    std::string getHardwareKey() const override { return d_model.product; }
    SoapySDR::Kwargs getHardwareInfo() const override
    {
        return { { "serial", d_arguments.at("node") } };
    }
    size_t getNumChannels(int) const override { return 1; }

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
        return { 0, d_model.highest_gain[direction], 0.25 };
    }
    double getGain(int direction, size_t, const std::string&) const override
    {
        return d_gain[direction];
    }
    void setGain(int direction, size_t, const std::string&, double gain) override
    {
        ask(command::set_gain, d_gain[direction] = gain, 0, direction);
    }

    std::vector<std::string> listFrequencies(int, size_t) const override { return { "RF", "BB" }; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return { name == "RF" ? SoapySDR::Range(50e6, 6e9)
                              : SoapySDR::Range(-d_master_clock / 2, d_master_clock / 2) };
    }
    double getFrequency(int direction, size_t, const std::string& name) const override
    {
        return name == "RF" ? d_frequency[direction] : d_mixer[direction];
    }
    void setFrequency(int direction,
                      size_t,
                      const std::string& name,
                      double frequency,
                      const SoapySDR::Kwargs&) override
    {
        if (name == "RF") {
            d_frequency[direction] = d_model.synthesised(frequency);
            ask(command::set_frequency, d_frequency[direction], 0, direction);
        } else { // UHD counts a receiver's mixer downwards
            d_mixer[direction] = frequency;
            ask(command::set_dsp_frequency,
                direction == SOAPY_SDR_TX ? frequency : -frequency,
                0,
                direction);
        }
    }

    // The medium has one rate. Every request is coerced to the nearest to it that the model has.
    void setSampleRate(int, size_t, double) override
    {
        if (droops()) // on two lines and for each direction, as UHD has it
            SoapySDR::log(
                SOAPY_SDR_WARNING,
                "The ratio to the master clock is odd.\nExpect the band's edges to droop.");
    }
    double getSampleRate(int, size_t) const override { return d_master_clock / d_ratio; }
    std::vector<double> listSampleRates(int, size_t) const override
    {
        return { d_master_clock / d_ratio };
    }
    double getMasterClockRate() const override { return d_master_clock; }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override
    {
        return { { d_rate, d_rate } };
    }

    std::vector<std::string> listClockSources() const override { return d_model.references; }
    std::string getClockSource() const override { return d_clock_source; }
    void setClockSource(const std::string& source) override
    {
        if (choose(d_clock_source, source, d_time_source))
            d_clock_chosen_at = std::chrono::steady_clock::now();
        ask(command::set_external_clock, is_shared(source, "reference"));
    }
    std::vector<std::string> listTimeSources() const override { return listClockSources(); }
    std::string getTimeSource() const override { return d_time_source; }
    void setTimeSource(const std::string& source) override
    {
        choose(d_time_source, source, d_clock_source);
        ask(command::set_shared_pps, is_shared(source, "pps"));
        d_pps_when_chosen = ask(command::get_pps_time).first;
        if (source == "mimo") // the cable brings its master's time, which is on the shared PPS
            ask(command::set_time_at_pps, 0, mimo_master_time_ns);
    }

    std::vector<std::string> listSensors() const override
    {
        names sensors{ "ref_locked", "gps_locked" };
        if (has<std::string>(d_model.references, "mimo"))
            sensors.push_back("mimo_locked");
        return sensors;
    }
    std::string readSensor(const std::string& name) const override
    {
        const std::chrono::duration<double> waited =
            std::chrono::steady_clock::now() - d_clock_chosen_at;
        const bool settled = waited.count() >= d_model.lock_seconds && !lacks("reference");
        // A GPSDO without a fix still gives a reference to lock to.
        const bool locked =
            name == "gps_locked" ? !lacks("gps")
            : name == "mimo_locked"
                ? settled && d_time_source == "mimo" &&
                      ask(command::get_pps_time).first != d_pps_when_chosen
                : d_clock_source == "internal" || (settled && d_clock_source != "mimo");
        return locked ? "true" : "false";
    }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = key;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override
    {
        if (what == "PPS" && !sees_pps())
            return d_pps_when_chosen;
        return ask(what == "PPS" ? command::get_pps_time : command::get_time).first;
    }
    void setHardwareTime(long long time_ns, const std::string& what) override
    {
        if (what != "CMD" && (what != "PPS" || sees_pps()))
            ask(what == "PPS" ? command::set_time_at_pps : command::set_time, 0, time_ns);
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
        if (const auto policy = arguments.find("underflow_policy"); policy != arguments.end())
            ask(command::set_drops_whole_burst,
                d_model.obeys_underflow_policy && policy->second == "next_burst");
        if (direction == SOAPY_SDR_RX && arguments.count("spp"))
            ask(command::set_packet_samples, number_in(arguments, "spp"));
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the stream format must be CF32, got " + format);
        return reinterpret_cast<SoapySDR::Stream*>(direction == SOAPY_SDR_RX ? &d_receive
                                                                             : &d_transmit);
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
            if (!await(d_receive, d_packet, timeout_us)) {
                d_packet.count = 0;
                return SOAPY_SDR_TIMEOUT;
            }
            if (d_packet.flags & after_gap)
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
        d_transmit.send(packet, 0);
        return packet.count;
    }

    int readStreamStatus(SoapySDR::Stream*,
                         size_t& channels,
                         int& flags,
                         long long& time_ns,
                         long timeout_us) override
    {
        message status;
        if (!await(d_transmit, status, timeout_us))
            return SOAPY_SDR_TIMEOUT;
        channels = 1;
        time_ns = status.time_ns;
        flags = SOAPY_SDR_HAS_TIME | SOAPY_SDR_END_BURST;
        return status.what == command::burst_late    ? SOAPY_SDR_TIME_ERROR
               : status.what == command::underflow   ? SOAPY_SDR_UNDERFLOW
               : status.what == command::packet_lost ? SOAPY_SDR_STREAM_ERROR
                                                     : 0;
    }

private:
    static constexpr long answer_timeout_us = 10000000;
    static constexpr long long mimo_master_time_ns = 7000000000;
    static constexpr double frequency_after_restart = 2.5e9;

    //! When a USB radio goes away, UHD throws where nothing can catch it.
    static void abort_as_uhd_does()
    {
        std::thread([] { throw std::runtime_error("the USB device is gone"); }).join();
    }

    bool droops() const { return d_ratio > 1 && d_ratio % 2; }

    bool given(const std::string& key, const std::string& value) const
    {
        return d_arguments.count(key) && d_arguments.at(key) == value;
    }
    bool lacks(const std::string& input) const { return given(input, "absent"); }
    bool is_shared(const std::string& source, const std::string& input) const
    {
        return source != "internal" && !lacks(source == "gpsdo" ? "gps" : input);
    }
    bool sees_pps() const
    {
        return d_time_source != "mimo" && !(d_time_source == "external" && lacks("pps"));
    }

    //! Sets the clock's source or the time's, and says whether that changed it.
    bool choose(std::string& current, const std::string& source, const std::string& other)
    {
        require("reference", d_model.references, source);
        if (given("product", "B200mini") && source == "external" && other == "external")
            throw std::invalid_argument(
                "its one input cannot be both a clock source and a time source");
        if (std::exchange(current, source) == source)
            return false;
        if (d_model.restarts_with_new_reference) // and the host goes on reading the old values
            for (const int direction : { SOAPY_SDR_TX, SOAPY_SDR_RX }) {
                ask(command::set_frequency, frequency_after_restart, 0, direction);
                ask(command::set_gain, 0, 0, direction);
            }
        return true;
    }

    static bool await(const connection& from, message& into, long timeout_us)
    {
        pollfd waiting{ from.descriptor(), POLLIN, 0 };
        while (poll(&waiting, 1, timeout_us / 1000) < 0 && errno == EINTR) {
        }
        const connection::result result = from.receive(into);
        if (result == connection::closed) // callers retry at once, and must not spin
            std::this_thread::sleep_for(std::chrono::microseconds(std::min(timeout_us, 100000L)));
        return result == connection::done;
    }

    static connection open(const SoapySDR::Kwargs& arguments, command purpose)
    {
        connection made;
        try {
            made = local_socket(arguments.at("medium"), 0, connect);
        } catch (const std::system_error& error) {
            throw std::runtime_error(std::string(error.what()) +
                                     ". Start `cooprelay medium` with that --socket first");
        }
        message hello;
        hello.what = purpose;
        arguments.at("node").copy(hello.name, sizeof hello.name - 1);
        made.send(hello);
        if (!await(made, hello, answer_timeout_us) || hello.what == command::refused)
            throw std::runtime_error("the medium has no free radio named " + arguments.at("node"));
        return made;
    }

    message exchange(command what,
                     double value = 0,
                     std::int64_t time_ns = 0,
                     int direction = SOAPY_SDR_RX) const
    {
        const std::lock_guard lock(d_control_mutex);
        message request;
        request.what = what;
        request.value = value;
        request.time_ns = time_ns;
        request.flags = direction == SOAPY_SDR_TX ? transmit_side : 0;
        if (d_control.send(request) != connection::done ||
            !await(d_control, request, answer_timeout_us))
            throw std::runtime_error("the medium does not answer");
        return request;
    }

    std::pair<std::int64_t, double> ask(command what,
                                        double value = 0,
                                        std::int64_t time_ns = 0,
                                        int direction = SOAPY_SDR_RX) const
    {
        const message answer = exchange(what, value, time_ns, direction);
        return { answer.time_ns, answer.value };
    }

    int set_receiving(SoapySDR::Stream* stream, bool on)
    {
        if (reinterpret_cast<connection*>(stream) == &d_receive) {
            message request;
            request.what = on ? command::start_receiving : command::stop_receiving;
            d_receive.send(request);
            d_receiving = on;
        }
        return 0;
    }

    mutable std::mutex d_control_mutex;
    connection d_control, d_receive, d_transmit;
    const SoapySDR::Kwargs d_arguments;
    const double d_rate;
    const model& d_model;
    double d_master_clock;
    int d_ratio = 1;
    double d_samples_until_unplugged = INFINITY;
    std::chrono::steady_clock::time_point d_clock_chosen_at;
    long long d_pps_when_chosen = 0;
    std::string d_antenna[2] = { "TX/RX", "RX2" }, d_clock_source = "internal",
                d_time_source = "internal";
    double d_gain[2] = {}, d_frequency[2] = {}, d_mixer[2] = {};
    std::atomic<bool> d_receiving{ false };
    message d_packet;
    int d_read = 0;
};

//! Only a radio that is named in full is ever found.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    if (!arguments.count("medium") || !arguments.count("node"))
        return {};
    return { { { "medium", arguments.at("medium") }, { "node", arguments.at("node") } } };
}

const SoapySDR::Registry registration(
    "cooprelay",
    find,
    [](const SoapySDR::Kwargs& arguments) -> SoapySDR::Device* {
        return new virtual_usrp(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace testbed
