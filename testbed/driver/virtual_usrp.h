// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_radio.h"

#include <SoapySDR/Logger.hpp>

#include <chrono>
#include <utility>

namespace testbed {

//! Adds a master clock, a digital mixer, references and a clock that can be set.
class virtual_usrp : public virtual_radio
{
public:
    virtual_usrp(std::unique_ptr<medium_link> link, const SoapySDR::Kwargs& arguments)
        : virtual_radio(std::move(link), arguments),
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
    }

    SoapySDR::Kwargs getHardwareInfo() const override
    {
        return { { "serial", d_arguments.at("node") } };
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

private:
    static constexpr long long mimo_master_time_ns = 7000000000;
    static constexpr double frequency_after_restart = 2.5e9;

    void take_stream_arguments(int direction, const SoapySDR::Kwargs& arguments) override
    {
        if (const auto policy = arguments.find("underflow_policy"); policy != arguments.end())
            ask(command::set_drops_whole_burst,
                d_model.obeys_underflow_policy && policy->second == "next_burst");
        if (direction == SOAPY_SDR_RX && arguments.count("spp"))
            ask(command::set_packet_samples, number_in(arguments, "spp"));
    }
    bool reports_overflow() override { return true; }

    bool droops() const { return d_ratio > 1 && d_ratio % 2; }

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

    double d_master_clock;
    int d_ratio = 1;
    std::chrono::steady_clock::time_point d_clock_chosen_at;
    long long d_pps_when_chosen = 0;
    std::string d_clock_source = "internal", d_time_source = "internal";
    double d_mixer[2] = {};
};

} // namespace testbed
