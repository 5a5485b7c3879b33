// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "node/air_feedback.h"
#include "transmitting_block.h"
#include "word_intake.h"

// The bases of the Python blocks of these names, which read the key.

namespace gr::cooprelay {

class COOPRELAY_API air_feedback_sender : public word_intake<transmitting_block>
{
public:
    air_feedback_sender(const burst_format& format,
                        const std::string& key,
                        double level,
                        double delay);

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = !is_sending() && !node.has_burst();
    }

    message_sender node;

private:
    bool send(const feedback_word& word) override;
    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override;
};

class COOPRELAY_API air_feedback_receiver : public guarded_block
{
public:
    //! \param index a relay's, or -1 at the source
    air_feedback_receiver(const burst_format& format, const std::string& key, int index);

    //! At the source: the pieces of acknowledgements that have come since the last call.
    std::vector<air_message> take_pieces();

    void forecast(int, gr_vector_int& required) override { required[0] = 1; }

    message_receiver node;

private:
    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override;

    const frame_format d_format;
    const int d_index;
    std::mutex d_pieces_mutex;
    std::vector<air_message> d_pieces;
};

} // namespace gr::cooprelay
