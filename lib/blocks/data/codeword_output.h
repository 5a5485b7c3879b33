// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/payload_code.h"
#include "payload_stream.h"

#include <utility>

namespace gr::cooprelay {

//! Decodes each frame of a stream of equalised symbols, and keeps its bits for an output. A frame's
//! tags move to its first bit.
class codeword_output
{
public:
    explicit codeword_output(const frame_format& format) : d_format(format), d_code(format) {}

    //! Call it only once all bits have been written or dropped.
    //! \param first the place of the \p symbols in the stream that has these \p given tags
    void take(const cfloat* symbols, int total, const tag_list& given, std::uint64_t first)
    {
        auto tag = given.begin();
        for (int done = 0; done < total;) {
            const int count =
                std::min<int>(total - done, d_format.payload_symbols() - d_symbols.size());
            d_symbols.insert(d_symbols.end(), symbols + done, symbols + done + count);
            for (done += count; tag != given.end() && tag->offset < first + done; ++tag)
                d_frame_tags.push_back(*tag);
            if (int(d_symbols.size()) == d_format.payload_symbols())
                decode();
        }
    }

    bool has_bits() const { return !bits.empty(); }

    //! Returns how many it has written.
    int write(gr::block& owner, int port, std::uint8_t* out, int space)
    {
        const int count = std::min<int>(bits.size(), space);
        std::copy_n(bits.begin(), count, out);
        for (gr::tag_t tag : tags)
            if (tag.offset < place + count) {
                tag.offset += owner.nitems_written(port) - place;
                owner.detail()->add_item_tag(port, tag);
            }
        drop(count);
        return count;
    }

    void drop(int count)
    {
        bits.erase(bits.begin(), bits.begin() + count);
        place += count;
        tags.erase(tags.begin(), std::find_if(tags.begin(), tags.end(), [&](const auto& tag) {
                       return tag.offset >= place;
                   }));
    }

    //! Those that wait, their tags, and the place of the first in their stream.
    std::vector<std::uint8_t> bits;
    tag_list tags;
    std::uint64_t place = 0;

private:
    void decode()
    {
        std::vector<float> snrs;
        for (const gr::tag_t& tag : std::exchange(d_frame_tags, {})) {
            if (tag.key == names().snrs && pmt::is_f32vector(tag.value))
                snrs = pmt::f32vector_elements(tag.value);
            else
                tags.emplace_back(tag).offset = place + bits.size();
        }
        bits.resize(bits.size() + d_format.data_bits());
        d_code.decode(d_symbols.data(), snrs, &bits[bits.size() - d_format.data_bits()]);
        d_symbols.clear();
    }

    const frame_format d_format;
    payload_code d_code;
    std::vector<cfloat> d_symbols;
    tag_list d_frame_tags;
};

} // namespace gr::cooprelay
