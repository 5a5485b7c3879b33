// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/decoder.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "kernel/constellation.h"
#include "kernel/require.h"
#include "soft_decoder.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class decoder_impl : public decoder
{
public:
    decoder_impl(const std::string& modulation, int bits, double noise_power, bool has_labels)
        : decoder("decoder",
                  complex_streams(),
                  has_labels ? gr::io_signature::makev(0, 2, { 1, bits * int(sizeof(float)) })
                             : gr::io_signature::make(0, 1, bits * sizeof(float))),
          d_soft_port(has_labels),
          d_modulation(modulation),
          d_bits(bits)
    {
        set_noise_power(noise_power);
    }

    void set_noise_power(double noise_power) override
    {
        d_noise_power = require_between("noise_power", noise_power, 1 / max_power, max_power);
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::decoder;
        part.index = d_soft_port;
        part.mode = d_modulation;
    }

    int process(int count,
                const gr_vector_int&,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        if (d_soft_port > 0 && !outputs.empty())
            decide_labels(d_bits, in, static_cast<std::uint8_t*>(outputs[0]), count);
        if (outputs.size() > d_soft_port)
            write_soft(in, static_cast<float*>(outputs[d_soft_port]), count);
        consume_each(count);
        return count;
    }

    void write_soft(const cfloat* in, float* out, int count)
    {
        int done = 0;
        const auto write_until = [&](int end) {
            soft_bits(d_bits,
                      in + done,
                      d_noise_power,
                      d_degrees_of_freedom,
                      out + done * d_bits,
                      end - done);
            done = end;
        };
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (const gr::tag_t& tag : tags) {
            if (!pmt::is_real(tag.value) || pmt::to_double(tag.value) <= 0)
                continue;
            write_until(tag.offset - nitems_read(0));
            if (tag.key == names().noise_power)
                d_noise_power = pmt::to_double(tag.value);
            else if (tag.key == names().noise_freedom)
                d_degrees_of_freedom = pmt::to_double(tag.value);
        }
        write_until(count);
    }

    const std::size_t d_soft_port;
    const std::string d_modulation;
    const int d_bits;
    float d_degrees_of_freedom = 0;
    std::atomic<float> d_noise_power{ 1 };
};

} // namespace

decoder::sptr decoder::make(const std::string& modulation, double noise_power)
{
    return gnuradio::make_block_sptr<decoder_impl>(
        modulation, bits_per_symbol_of(modulation), noise_power, true);
}

decoder::sptr decoder::make(const frame_format& format, double noise_power)
{
    return make(format.modulation(), noise_power);
}

decoder::sptr make_soft_decoder(const frame_format& format)
{
    return gnuradio::make_block_sptr<decoder_impl>(
        format.modulation(), format.bits_per_symbol(), 1, false);
}

} // namespace gr::cooprelay
