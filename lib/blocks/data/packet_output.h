// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chain/packet_reader.h"
#include "payload_stream.h"

#include <algorithm>
#include <deque>

namespace gr::cooprelay {

//! A packet_reader in a block: it publishes the PDUs, and keeps the bytes and their tags for a
//! stream.
class packet_output
{
public:
    explicit packet_output(const frame_format& format) : reader(format) {}

    //! \param first the place of the \p labels in the stream that has these \p tags
    //! \param streaming whether the bytes are wanted
    void take(gr::block& owner,
              const std::uint8_t* labels,
              int count,
              const tag_list& tags,
              std::uint64_t first,
              bool streaming)
    {
        for (std::size_t i = 0; streaming && i < tags.size(); ++i)
            d_label_tags.emplace_back(tags[i]).offset += reader.labels_read() - first;
        reader.read(labels, count, [&](const packet& good, const packet_reader::pdu* whole) {
            if (streaming)
                keep(good);
            if (whole)
                owner.message_port_pub(
                    names().pdus,
                    pmt::cons(pmt::dict_add(pmt::make_dict(),
                                            names().sequence,
                                            pmt::from_uint64(whole->sequence)),
                              pmt::init_u8vector(whole->bytes.size(), whole->bytes)));
        });
        drop_tags_of_bad_packets();
    }

    bool has_bytes() const { return !d_bytes.empty(); }

    //! Returns how many it has written.
    int write(gr::block& owner, int port, std::uint8_t* out, int space)
    {
        const int count = std::min<int>(d_bytes.size(), space);
        std::copy_n(d_bytes.begin(), count, out);
        d_bytes.erase(d_bytes.begin(), d_bytes.begin() + count);
        for (; !d_byte_tags.empty() && d_byte_tags.front().offset < d_written + count;
             d_byte_tags.pop_front()) {
            d_byte_tags.front().offset += owner.nitems_written(port) - d_written;
            owner.detail()->add_item_tag(port, d_byte_tags.front());
        }
        d_written += count;
        return count;
    }

    packet_reader reader;

private:
    void drop_tags_of_bad_packets()
    {
        while (!d_label_tags.empty() && d_label_tags.front().offset < reader.start())
            d_label_tags.pop_front();
    }

    void keep(const packet& good)
    {
        drop_tags_of_bad_packets();
        const std::uint64_t end = reader.start() + reader.codec().labels();
        for (; good.length > 0 && !d_label_tags.empty() && d_label_tags.front().offset < end;
             d_label_tags.pop_front()) {
            const int byte = reader.codec().byte_of(d_label_tags.front().offset - reader.start());
            d_byte_tags.emplace_back(d_label_tags.front()).offset =
                d_written + d_bytes.size() + std::clamp(byte, 0, good.length - 1);
        }
        d_bytes.insert(d_bytes.end(), good.bytes, good.bytes + good.length);
    }

    std::vector<std::uint8_t> d_bytes;
    std::deque<gr::tag_t> d_label_tags, d_byte_tags;
    std::uint64_t d_written = 0;
};

} // namespace gr::cooprelay
