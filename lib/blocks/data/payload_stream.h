// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/messages.h"
#include "chain/payload_reader.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>

namespace gr::cooprelay {

using tag_list = std::vector<gr::tag_t>;

inline gr::tag_t tag_at(std::uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    gr::tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    return tag;
}

//! Makes the tags of each frame's first payload symbol.
class frame_tagger
{
public:
    void add(tag_list& tags,
             std::uint64_t offset,
             const pmt::pmt_t& frame,
             const noise_estimate& noise,
             const std::vector<float>& snrs)
    {
        tags.push_back(tag_at(offset, names().frame, frame));
        if (noise.power != 0)
            tags.push_back(tag_at(offset, names().noise_power, pmt::from_double(noise.power)));
        if (!snrs.empty())
            tags.push_back(tag_at(offset, names().snrs, pmt::init_f32vector(snrs.size(), snrs)));
        // It changes little, and a tag costs as much as a frame's arithmetic.
        if (offset == 0 ? noise.degrees_of_freedom > 0
                        : std::abs(noise.degrees_of_freedom - d_told) > d_told / 4)
            tags.push_back(tag_at(offset,
                                  names().noise_freedom,
                                  pmt::from_double(d_told = noise.degrees_of_freedom)));
    }

private:
    float d_told = 0;
};

//! A payload_reader on a block's inputs, which moves the first one's tags along with their symbols.
class payload_stream
{
public:
    payload_stream(const frame_format& format, equaliser& chosen, double tracking, notifier warn)
        : d_equaliser(chosen),
          d_reader(make_payload_reader(format, chosen, tracking, std::move(warn)))
    {
    }

    int needed() const { return d_reader->needed(); }
    double snr_db() const { return d_reader->snr_db(); }

    //! Consumes what it reads, and returns how many symbols it has written.
    //! \param tags gets theirs, for an output that has \p written so many
    int read(gr::block& reader,
             const gr_vector_const_void_star& inputs,
             int available,
             cfloat* out,
             int space,
             std::uint64_t written,
             tag_list& tags)
    {
        // Without a direct link there is one input, and `direct` is not read.
        const auto *in = static_cast<const cfloat*>(inputs.front()),
                   *direct = static_cast<const cfloat*>(inputs.back());
        const std::uint64_t first = reader.nitems_read(0);
        reader.detail()->get_tags_in_range(
            d_given, 0, first, first + available, reader.unique_id());
        auto tag = d_given.begin();
        int consumed = 0, produced = 0;
        while (true) {
            const auto piece = d_reader->read(in + consumed,
                                              direct + consumed,
                                              available - consumed,
                                              out + produced,
                                              space - produced);
            if (piece.consumed + piece.produced == 0)
                break;
            if (piece.noise)
                open_payload(tags, written + produced, piece);
            for (; tag != d_given.end() && tag->offset < first + consumed + piece.consumed; ++tag) {
                const int place = tag->offset - (first + consumed);
                d_equaliser.on_radio |= tag->key == names().slot;
                (place < piece.produced ? tags : d_held).emplace_back(*tag).offset =
                    written + produced + place;
            }
            consumed += piece.consumed;
            produced += piece.produced;
        }
        reader.consume_each(consumed);
        return produced;
    }

private:
    void open_payload(tag_list& tags, std::uint64_t offset, const payload_reader::piece& piece)
    {
        const auto slot = std::find_if(
            d_held.begin(), d_held.end(), [](const auto& tag) { return tag.key == names().slot; });
        d_tagger.add(tags,
                     offset,
                     slot != d_held.end() ? slot->value : pmt::from_uint64(piece.frame),
                     *piece.noise,
                     d_reader->snrs());
        for (const gr::tag_t& tag : d_held)
            tags.emplace_back(tag).offset = offset;
        d_held.clear();
    }

    equaliser& d_equaliser;
    const std::unique_ptr<payload_reader> d_reader;
    frame_tagger d_tagger;
    //! Those on the overhead are held for the next payload.
    tag_list d_given, d_held;
};

} // namespace gr::cooprelay
