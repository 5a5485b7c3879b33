// SPDX-License-Identifier: GPL-3.0-or-later
#include "air_feedback.h"

#include "blocks/common/streams.h"

#include <utility>

namespace gr::cooprelay {
namespace {

double time_of_day()
{
    return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch())
        .count();
}

} // namespace

air_feedback_sender::air_feedback_sender(const burst_format& format,
                                         const std::string& key,
                                         double level,
                                         double delay)
    : word_intake("air_feedback_sender", complex_streams()), node(format, key, { level, delay })
{
    send_with(node.transmitter);
}

bool air_feedback_sender::send(const feedback_word& word) { return node.take(word, time_of_day()); }

int air_feedback_sender::process(int space,
                                 const gr_vector_int& available,
                                 const gr_vector_const_void_star&,
                                 const gr_vector_void_star& outputs)
{
    std::vector<gr::tag_t> slots, times;
    get_tags_in_window(slots, 0, 0, available[0], names().slot);
    get_tags_in_window(times, 0, 0, available[0], names().arrival);
    consume_each(available[0]);
    const auto slot = slots.empty() ? std::nullopt : to_count(slots.back().value);
    if (const auto arrived = times.empty() ? std::nullopt : parse_arrival(times.back().value);
        slot && arrived)
        node.note_burst(*slot, *arrived);
    return write_bursts(outputs[0], space, [this] { return node.next_burst(); });
}

air_feedback_receiver::air_feedback_receiver(const burst_format& format,
                                             const std::string& key,
                                             int index)
    : guarded_block("air_feedback_receiver", complex_streams(), no_streams()),
      node(format, key, index < 0),
      d_format(format.frame()),
      d_index(index)
{
    message_port_register_out(names().feedback);
    message_port_register_out(names().repeat);
}

std::vector<air_message> air_feedback_receiver::take_pieces()
{
    const std::lock_guard lock(d_pieces_mutex);
    return std::exchange(d_pieces, {});
}

int air_feedback_receiver::process(int,
                                   const gr_vector_int& available,
                                   const gr_vector_const_void_star& inputs,
                                   const gr_vector_void_star&)
{
    feed(node.receiver, *this, static_cast<const cfloat*>(inputs[0]), available[0]);
    constexpr std::size_t most_pieces = 1024; // the destination says it all again
    while (const auto message = node.next(time_of_day())) {
        if (message->kind == air_message::word) {
            message_port_pub(names().feedback, to_pmt(feedback{ message->to_word(d_format) }));
        } else if (message->repeater() == d_index) {
            message_port_pub(names().repeat, pmt::init_u8vector(node.bytes().size(), node.bytes()));
        } else if (const std::lock_guard lock(d_pieces_mutex);
                   d_index < 0 && d_pieces.size() < most_pieces) {
            d_pieces.push_back(*message);
        }
    }
    return 0;
}

} // namespace gr::cooprelay
