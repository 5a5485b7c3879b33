// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/decoder.h>

#include "blocks/common/streams.h"
#include "codeword_output.h"
#include "kernel/require.h"
#include "soft_output.h"
#include "wiring/part.h"

namespace gr::cooprelay {
namespace {

class decoder_impl : public decoder
{
public:
    decoder_impl(const std::string& modulation, int bits, double noise_power)
        : decoder("decoder",
                  complex_streams(),
                  gr::io_signature::makev(0, 2, { 1, bits * int(sizeof(float)) })),
          d_modulation(modulation),
          d_bits(bits),
          d_soft(bits)
    {
        set_noise_power(noise_power);
    }

    decoder_impl(const frame_format& format, double noise_power)
        : decoder_impl(wiring::labelling_of(format), format.bits_per_symbol(), noise_power)
    {
        if (format.has_code()) {
            d_codewords.emplace(format);
            set_tag_propagation_policy(TPP_CUSTOM);
        }
    }

    void forecast(int space, gr_vector_int& required) override
    {
        required[0] = d_codewords ? !d_codewords->has_bits() : space;
    }

    void set_noise_power(double noise_power) override
    {
        d_soft.noise_power = require_between("noise_power", noise_power, 1 / max_power, max_power);
    }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::decoder;
        part.index = 1;
        part.mode = d_modulation;
        part.is_read = detail()->noutputs() > 1;
    }

    int process(int count,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        if (d_codewords)
            return decode(in, std::min(count, available[0]), outputs, count);
        if (!outputs.empty())
            decide_labels(d_bits, in, static_cast<std::uint8_t*>(outputs[0]), count);
        if (outputs.size() > 1) {
            tag_list tags;
            get_tags_in_window(tags, 0, 0, count);
            d_soft.write(in, static_cast<float*>(outputs[1]), count, tags, nitems_read(0));
        }
        consume_each(count);
        return count;
    }

    int decode(const cfloat* in, int count, const gr_vector_void_star& outputs, int space)
    {
        if (!d_codewords->has_bits()) {
            tag_list tags;
            get_tags_in_window(tags, 0, 0, count);
            d_codewords->take(in, count, tags, nitems_read(0));
            if (outputs.size() > 1) {
                d_soft.write(in, static_cast<float*>(outputs[1]), count, tags, nitems_read(0));
                for (const gr::tag_t& tag : tags)
                    add_item_tag(1, tag);
                produce(1, count);
            }
            consume_each(count);
        }
        if (outputs.empty())
            d_codewords->drop(d_codewords->bits.size());
        else
            produce(0, d_codewords->write(*this, 0, static_cast<std::uint8_t*>(outputs[0]), space));
        return WORK_CALLED_PRODUCE;
    }

    const std::string d_modulation;
    const int d_bits;
    soft_output d_soft;
    std::optional<codeword_output> d_codewords;
};

} // namespace

decoder::sptr decoder::make(const std::string& modulation, double noise_power)
{
    return gnuradio::make_block_sptr<decoder_impl>(
        modulation, bits_per_symbol_of(modulation), noise_power);
}

decoder::sptr decoder::make(const frame_format& format, double noise_power)
{
    return gnuradio::make_block_sptr<decoder_impl>(format, noise_power);
}

} // namespace gr::cooprelay
