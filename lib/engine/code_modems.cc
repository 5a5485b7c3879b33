// SPDX-License-Identifier: GPL-3.0-or-later
// The modems of the two four-relay comparison codes.
#include "stages.h"

#include "kernel/constellation.h"
#include "kernel/four_relay_codes.h"

namespace gr::cooprelay {
namespace {

code_block<4> channel_in(const combined_link& link, int lane)
{
    const auto& rows = link.channel;
    return { rows[0][lane], rows[1][lane], rows[2][lane], rows[3][lane] };
}

//! The random word and the noise of one block of four symbols.
class four_symbol_draw
{
public:
    four_symbol_draw(const frame_batch& frames, int block)
    {
        frames.words(purpose::payload, block, words);
        for (int t = 0; t < 4; ++t)
            frames.gaussians(purpose::noise, 0, 4 * block + t, d_noise[t]);
    }

    code_block<4> received(const combined_link& link, int lane, const code_block<4>& sent) const
    {
        code_block<4> heard = through_four_relays(channel_in(link, lane), sent);
        for (int t = 0; t < 4; ++t)
            heard[t] += scaled(d_noise[t][lane], std::sqrt(link.noise[lane]));
        return heard;
    }

    lane_array<std::uint32_t> words;

private:
    complex_lanes d_noise[4];
};

class quasi_orthogonal_modem : public modem
{
public:
    explicit quasi_orthogonal_modem(const link_model& model)
        : d_model(model), d_code(model.bits_per_symbol)
    {
    }

    void count(const frame_batch& frames, const combined_link& link, int_lanes& errors) override
    {
        const combined_link& view = destination_view(d_model, frames, link, 4, d_scratch);
        const int mask = (1 << d_model.bits_per_symbol) - 1;
        for (int block = 0; block < d_model.payload_symbols / 4; ++block) {
            const four_symbol_draw draw(frames, block);
            for (int lane = frames.begin; lane < frames.end; ++lane) {
                four_labels sent;
                for (int t = 0; t < 4; ++t)
                    sent[t] = draw.words[lane] >> label_width(d_model.bits_per_symbol) * t & mask;
                const four_labels decided = d_code.decode(
                    channel_in(view, lane), draw.received(link, lane, d_code.encode(sent)));
                for (int t = 0; t < 4; ++t)
                    errors[lane] += differing_bits(sent[t], decided[t]);
            }
        }
    }

private:
    const link_model& d_model;
    const quasi_orthogonal_code d_code;
    combined_link d_scratch;
};

class sp2_modem : public modem
{
public:
    explicit sp2_modem(const link_model& model) : d_blocks(model.payload_symbols / 4) {}

    void count(const frame_batch& frames, const combined_link& link, int_lanes& errors) override
    {
        std::array<code_block<4>, lanes> sent, heard;
        const four_symbol_draw reference(frames, 0);
        for (int lane = frames.begin; lane < frames.end; ++lane) {
            sent[lane] = { 2, 0, 0, 0 }; // its code matrix is unitary, at unit power a symbol
            heard[lane] = reference.received(link, lane, sent[lane]);
        }
        for (int block = 1; block <= d_blocks; ++block) {
            const four_symbol_draw draw(frames, block);
            for (int lane = frames.begin; lane < frames.end; ++lane) {
                const int codeword = std::uint64_t(draw.words[lane]) * sp2_code::size >> 32;
                sent[lane] = d_code.encode(sent[lane], codeword);
                const code_block<4> received = draw.received(link, lane, sent[lane]);
                errors[lane] += __builtin_popcount(codeword ^ d_code.decode(heard[lane], received));
                heard[lane] = received;
            }
        }
    }

private:
    const int d_blocks;
    const sp2_code d_code;
};

} // namespace

std::unique_ptr<modem> make_quasi_orthogonal_modem(const link_model& model)
{
    return std::make_unique<quasi_orthogonal_modem>(model);
}

std::unique_ptr<modem> make_sp2_modem(const link_model& model)
{
    return std::make_unique<sp2_modem>(model);
}

} // namespace gr::cooprelay
