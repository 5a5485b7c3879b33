// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_writer.h"

#include "kernel/constellation.h"
#include "kernel/differential.h"
#include "kernel/pilots.h"

#include <algorithm>

namespace gr::cooprelay {

frame_writer::frame_writer(const frame_format& format)
    : d_format(format),
      d_pilots(pilot_sequence(std::max(format.sounding_symbols(), format.pilot_symbols()))),
      d_cursor(format)
{
    if (format.has_code() || format.ofdm()) {
        d_whole.emplace(format);
        d_field.resize(format.data_symbols() - format.pilot_symbols());
    }
}

int frame_writer::write_field(const std::uint8_t* labels, float amplitude, cfloat* out, int count)
{
    const int offset = d_cursor.offset();
    int used = 0, written = 0;
    if (d_cursor.part() == field::payload && d_whole) {
        if (offset == 0)
            d_whole->write(labels, d_field.data());
        forward(amplitude, false, &d_field[offset], out, written = count);
        const auto labels_by = [&](std::int64_t end) {
            return end * d_format.frame_labels() / d_field.size();
        };
        used = labels_by(offset + count) - labels_by(offset);
    } else if (d_cursor.part() == field::payload) {
        written = used = std::min(count, d_format.payload_symbols() - offset);
        map_labels(d_format.bits_per_symbol(), labels, amplitude, out, used);
    } else if (d_cursor.part() == field::pilots ||
               (d_cursor.part() == field::sounding && d_cursor.section() == 0)) {
        written = count;
        forward(amplitude, false, &d_pilots[offset], out, count);
    }
    const bool filler = d_cursor.part() == field::payload;
    std::fill(out + written, out + count, filler ? amplitude : 0);
    d_cursor.advance(count);
    return used;
}

template <int T>
void differential_writer::encode_blocks(const cfloat* in, cfloat* out, int count)
{
    code_block<T> sent = load_block<T>(d_previous.data());
    for (int i = 0; i < count; i += T) {
        const auto block = load_block<T>(in + i);
        sent = d_cursor.part() == field::payload ? differential_encode<T>(sent, block) : block;
        store_block<T>(out + i, sent);
        d_cursor.advance(T);
    }
    store_block<T>(d_previous.data(), sent);
}

void differential_writer::encode(const cfloat* in, cfloat* out, int count)
{
    d_block_size == 1 ? encode_blocks<1>(in, out, count) : encode_blocks<2>(in, out, count);
}

} // namespace gr::cooprelay
