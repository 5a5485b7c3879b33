// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codeword_output.h"
#include "packet_output.h"
#include "soft_output.h"
#include "wiring/part.h"

#include <gnuradio/cooprelay/guarded_block.h>

namespace gr::cooprelay {

/*!
 * \brief The output side of a whole destination. Internal.
 *
 * GNU Radio wants outputs connected without gaps. So the first three always go to open_ends() too,
 * and are written only if they have another reader.
 */
class COOPRELAY_API decoding_block : public guarded_block
{
public:
    enum output { labels, symbols, bytes, soft_bits };

    //! The block that takes the first three outputs, and drops what they give.
    static gr::block_sptr open_ends();

    //! The one that takes symbols which are equalised already.
    static std::shared_ptr<decoding_block> for_symbols(const frame_format& format,
                                                       bool has_packets);

    const packet_reader& packets() const { return d_packets.reader; }

    bool start() override;
    void forecast(int, gr_vector_int& required) override;

    const frame_format format;

protected:
    decoding_block(const std::string& name,
                   const frame_format& format,
                   bool has_packets,
                   int inputs = 1);

    //! The least input with which equalise() gets on.
    virtual int needed() const = 0;
    //! Consumes what it reads, and returns how many symbols it has written, with which \p tags.
    virtual int equalise(const gr_vector_const_void_star& inputs,
                         int available,
                         cfloat* out,
                         int space,
                         tag_list& tags) = 0;
    //! The place in their stream of the symbols that equalise() writes.
    std::uint64_t symbols_written() const { return d_written; }

    //! Adds the stages behind the \p equaliser, which writes the output `symbols`.
    void describe_decoders(wiring::part& whole, wiring::part& equaliser) const;

private:
    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) final;
    bool is_read(output port) const;
    bool has_output_waiting() const { return d_packets.has_bytes() || d_codewords.has_bits(); }

    const bool d_has_packets;
    soft_output d_soft;
    codeword_output d_codewords;
    packet_output d_packets;
    tag_list d_tags;
    std::uint64_t d_written = 0;
};

} // namespace gr::cooprelay
