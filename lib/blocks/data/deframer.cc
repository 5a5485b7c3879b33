// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/deframer.h>

#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "kernel/packet.h"
#include "wiring/part.h"

#include <algorithm>
#include <deque>

namespace gr::cooprelay {
namespace {

class deframer_impl : public deframer
{
public:
    explicit deframer_impl(const frame_format& format)
        : deframer("deframer", byte_streams(), gr::io_signature::make(0, 1, 1)),
          d_format(format),
          d_codec(format)
    {
        set_tag_propagation_policy(TPP_CUSTOM);
        message_port_register_out(names().pdus);
    }

    std::uint64_t good_packets() const override { return d_good; }
    std::uint64_t bad_packets() const override { return d_bad; }

    void forecast(int, gr_vector_int& required) override { required[0] = d_unsent == 0; }

private:
    void describe(wiring::part& part) const override
    {
        part.kind = wiring::role::deframer;
        part.format = d_format;
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const std::uint8_t*>(inputs[0]);
        const bool streaming = !outputs.empty();
        int consumed = 0, produced = 0;
        while (true) {
            if (d_unsent > 0)
                produced += write_bytes(static_cast<std::uint8_t*>(outputs[0]), produced, space);
            if (d_unsent > 0 || consumed == available[0])
                break;
            const int count =
                std::min<int>(d_codec.symbols() - d_labels.size(), available[0] - consumed);
            if (streaming)
                keep_tags(nitems_read(0) + consumed, count);
            d_labels.insert(d_labels.end(), in + consumed, in + consumed + count);
            consumed += count;
            if (int(d_labels.size()) == d_codec.symbols())
                finish_packet(streaming);
        }
        consume_each(consumed);
        return produced;
    }

    void keep_tags(std::uint64_t start, int count)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, start, start + count);
        for (gr::tag_t& tag : tags) {
            tag.offset = d_labels.size() + (tag.offset - start);
            d_tags.push_back(tag);
        }
    }

    void finish_packet(bool streaming)
    {
        const std::optional<packet> decoded = d_codec.decode(d_labels.data());
        if (!decoded)
            return skip_frame();
        ++d_good;
        d_labels.clear();
        d_frames_skipped = 0;
        d_packet = *decoded;
        d_unsent = streaming ? d_packet.length : 0;
        reassemble();
        if (d_unsent == 0)
            d_tags.clear();
        for (gr::tag_t& tag : d_tags)
            tag.offset = std::max(0, d_codec.byte_of(tag.offset));
    }

    //! A radio may have missed a burst, so the next packet may start at any frame of a bad one.
    void skip_frame()
    {
        const std::size_t frame = d_format.payload_symbols();
        d_bad += d_frames_skipped++ % (d_codec.symbols() / frame) == 0;
        d_labels.erase(d_labels.begin(), d_labels.begin() + frame);
        while (!d_tags.empty() && d_tags.front().offset < frame)
            d_tags.pop_front();
        for (gr::tag_t& tag : d_tags)
            tag.offset -= frame;
    }

    int write_bytes(std::uint8_t* out, int produced, int space)
    {
        const int sent = d_packet.length - d_unsent;
        const int count = std::min(d_unsent, space - produced);
        std::copy_n(d_packet.bytes + sent, count, out + produced);
        d_unsent -= count;
        for (; !d_tags.empty(); d_tags.pop_front()) {
            const int byte = std::min<int>(d_tags.front().offset, d_packet.length - 1);
            if (byte >= sent + count)
                break;
            d_tags.front().offset = nitems_written(0) + produced + (byte - sent);
            add_item_tag(0, d_tags.front());
        }
        return count;
    }

    void reassemble()
    {
        if (d_packet.first) {
            d_pdu.clear();
            d_pdu_sequence = d_packet.sequence;
        } else if (d_packet.sequence != d_next_sequence) {
            d_next_sequence.reset();
            return;
        }
        d_pdu.insert(d_pdu.end(), d_packet.bytes, d_packet.bytes + d_packet.length);
        d_next_sequence = d_packet.sequence + 1;
        if (!d_packet.last)
            return;
        d_next_sequence.reset();
        const auto metadata =
            pmt::dict_add(pmt::make_dict(), names().sequence, pmt::from_uint64(d_pdu_sequence));
        message_port_pub(names().pdus,
                         pmt::cons(metadata, pmt::init_u8vector(d_pdu.size(), d_pdu)));
    }

    const frame_format d_format;
    packet_codec d_codec;
    std::vector<std::uint8_t> d_labels, d_pdu;
    //! Their offsets count the packet's labels until it is decoded, and then its user bytes.
    std::deque<gr::tag_t> d_tags;
    std::uint64_t d_frames_skipped = 0;
    packet d_packet{};
    int d_unsent = 0;
    std::uint32_t d_pdu_sequence = 0;
    std::optional<std::uint32_t> d_next_sequence;
    std::atomic<std::uint64_t> d_good{ 0 }, d_bad{ 0 };
};

} // namespace

deframer::sptr deframer::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<deframer_impl>(format);
}

} // namespace gr::cooprelay
