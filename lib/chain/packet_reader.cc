// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_reader.h"

#include <algorithm>

namespace gr::cooprelay {

void packet_reader::read(const std::uint8_t* labels, int total, const handler& found)
{
    for (int done = 0; done < total;) {
        const int count = std::min<int>(d_codec.labels() - d_labels.size(), total - done);
        d_labels.insert(d_labels.end(), labels + done, labels + done + count);
        done += count;
        if (int(d_labels.size()) < d_codec.labels())
            return;
        const std::optional<packet> decoded = d_codec.decode(d_labels.data());
        if (decoded) {
            ++d_good;
            d_frames_skipped = 0;
            found(*decoded, reassemble(*decoded));
        } else {
            d_bad += d_frames_skipped++ % (d_codec.labels() / d_frame_labels) == 0;
        }
        // A radio may have missed a burst, so the next packet may start at any frame of a bad one.
        const int used = decoded ? d_codec.labels() : d_frame_labels;
        d_labels.erase(d_labels.begin(), d_labels.begin() + used);
        d_start += used;
    }
}

const packet_reader::pdu* packet_reader::reassemble(const packet& next)
{
    const bool follows = next.first || next.sequence == d_next_sequence;
    d_next_sequence.reset();
    if (!follows)
        return nullptr;
    if (next.first) {
        d_pdu.bytes.clear();
        d_pdu.sequence = next.sequence;
    }
    d_pdu.bytes.insert(d_pdu.bytes.end(), next.bytes, next.bytes + next.length);
    if (next.last)
        return &d_pdu;
    d_next_sequence = next.sequence + 1;
    return nullptr;
}

} // namespace gr::cooprelay
