// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmitting_block.h"

#include "blocks/common/streams.h"
#include "wiring/survey.h"

#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <list>
#include <mutex>
#include <utility>

namespace gr::cooprelay {
namespace {

//! Keeps \p listener for at least as long as \p sender exists.
void outlive(const gr::block_sptr& sender, gr::basic_block_sptr listener)
{
    static std::mutex mutex;
    static auto& kept = *new std::list<std::pair<std::weak_ptr<gr::block>, gr::basic_block_sptr>>;
    const std::lock_guard lock(mutex);
    kept.remove_if([](const auto& each) { return each.first.expired(); });
    kept.emplace_back(sender, std::move(listener));
}

} // namespace

transmitting_block::transmitting_block(const std::string& name, gr::io_signature::sptr inputs)
    : burst_transmitter(name, std::move(inputs), complex_streams())
{
    set_tag_propagation_policy(TPP_DONT);
    on_message(names().async_msgs, [this](const pmt::pmt_t& message) {
        d_sender->take(parse_transmit_report(message));
    });
}

// A report comes for every burst, and is not worth waking the block for.
void transmitting_block::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (port == names().async_msgs)
        d_sender->take(parse_transmit_report(message));
    else
        burst_transmitter::post(std::move(port), std::move(message));
}

void transmitting_block::send_with(burst_sender& sender)
{
    d_sender = &sender;
    // A burst that reaches the radio in pieces can underflow between them.
    set_min_output_buffer(0, std::max<long>(min_output_buffer(0), 4 * sender.burst_samples()));
}

// A USRP sink reports for as long as it lives, and aborts the process if a listener is gone.
bool transmitting_block::stop()
{
    const gr::buffer_sptr output =
        detail() && !d_sender->is_continuous() ? detail()->output(0) : nullptr;
    for (std::size_t i = 0; output && i < output->nreaders(); ++i)
        if (const gr::block_sptr sink = output->reader(i)->link();
            sink->has_msg_port(names().async_msgs))
            for (const gr::block_sptr& listener : wiring::subscribers(*sink, names().async_msgs))
                outlive(sink, listener);
    return burst_transmitter::stop();
}

int transmitting_block::write_bursts(void* output,
                                     int space,
                                     const std::function<const timed_burst*()>& next)
{
    auto* out = static_cast<cfloat*>(output);
    int produced = 0;
    while (produced < space) {
        if (!is_sending()) {
            if (const timed_burst* burst = next()) {
                begin(*burst, nitems_written(0) + produced);
            } else if (d_packet_room > 0) {
                d_position = -std::exchange(d_packet_room, 0);
                d_end = 0;
            } else {
                break;
            }
        }
        const std::int64_t length = d_samples->size();
        const std::int64_t until = d_position < 0 ? 0 : d_position < length ? length : d_end;
        const int count = std::min<std::int64_t>(space - produced, until - d_position);
        if (d_position >= 0 && d_position < length)
            std::copy_n(d_samples->data() + d_position, count, out + produced);
        else
            std::fill_n(out + produced, count, 0);
        d_position += count;
        produced += count;
    }
    return produced;
}

void transmitting_block::begin(const timed_burst& burst, std::uint64_t offset)
{
    d_samples = burst.samples;
    d_position = 0;
    d_end = d_samples->size();
    if (d_sender->is_continuous()) {
        // The silence after the burst carries it through filters at the end of a stream.
        constexpr int tail = 256;
        d_position = std::int64_t(offset) -
                     std::llround((burst.start - radio_time()) * d_sender->format().sample_rate());
        d_end += tail;
        if (d_position > 0) {
            d_sender->count_as_late();
            d_position = d_end;
        }
    } else if (d_end > 0) {
        const double rate = d_sender->format().sample_rate();
        const std::int64_t gap = std::llround((burst.start - d_last_end) * rate);
        // A burst that starts within the packet before it must share that packet, and its time.
        const bool joins = gap >= 0 && gap < d_packet_room;
        d_position = -(joins ? gap : d_packet_room);
        if (!joins) {
            add_item_tag(0, offset + d_packet_room, names().tx_time, time_to_pmt(burst.start));
            add_item_tag(0, offset + d_packet_room, names().burst_length, pmt::from_long(d_end));
        }
        const int packet = d_sender->packet_samples();
        d_packet_room = ((d_packet_room + d_position - d_end) % packet + packet) % packet;
        d_last_end = burst.start + d_end / rate;
    }
}

std::vector<std::uint8_t> transmitting_block::bytes_to_repeat(const pmt::pmt_t& message)
{
    const burst_format& format = d_sender->format();
    if (!pmt::is_u8vector(message) || int(pmt::length(message)) != format.message_bytes())
        warn_malformed(message, "the bytes of a message that came over the air");
    else if (format.feedback_on_air() && !d_sender->is_continuous())
        return pmt::u8vector_elements(message);
    return {};
}

} // namespace gr::cooprelay
