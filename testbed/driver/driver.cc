// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver whose radio lives in the medium process:
// type=soapy,driver=cooprelay,medium=SOCKET,node=NAME
#include "other_radios.h"
#include "virtual_usrp.h"

#include <SoapySDR/Registry.hpp>

namespace testbed {
namespace {

//! Only a radio that is named in full is ever found.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    if (!arguments.count("medium") || !arguments.count("node"))
        return {};
    return { { { "medium", arguments.at("medium") }, { "node", arguments.at("node") } } };
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments)
{
    auto link = std::make_unique<medium_link>(arguments);
    const std::string name = link->exchange(command::get_rate).name;
    if (name == "rtl-sdr")
        return new virtual_rtl_sdr(std::move(link), arguments);
    if (name == "pluto")
        return new virtual_pluto(std::move(link), arguments);
    if (name == "lime")
        return new virtual_lime(std::move(link), arguments);
    return new virtual_usrp(std::move(link), arguments);
}

const SoapySDR::Registry registration("cooprelay", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace testbed
