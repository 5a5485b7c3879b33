// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/lockstep.h"
#include "blocks/common/messages.h"
#include "blocks/common/streams.h"
#include "kernel/beliefs.h"
#include "kernel/frame_cursor.h"
#include "wiring/part.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/cooprelay/guarded_block.h>

#include <algorithm>

namespace gr::cooprelay {

/*!
 * \brief The stream side of a block that turns frames into their payload symbols.
 *
 * It drops the overhead, moves tags along, and tags each frame's first symbol with `frame`
 * and `noise_power`. Subclasses supply the equaliser.
 */
template <typename Interface>
class payload_extractor : public Interface
{
public:
    void forecast(int, gr_vector_int& required) override
    {
        required[0] = at_payload_start() ? d_preview : d_format.group_size();
    }

protected:
    //! \param preview how many of a payload's symbols begin_payload() sees
    payload_extractor(const std::string& name, const frame_format& format, int preview = 0)
        : Interface(name, complex_streams(), complex_streams()),
          d_format(format),
          d_preview(std::max(preview, format.group_size())),
          d_cursor(format),
          d_pilots(format.pilot_symbols())
    {
        this->set_tag_propagation_policy(gr::block::TPP_CUSTOM);
        this->set_output_multiple(format.group_size());
    }

    //! Returns the noise that the equalised symbols will have.
    virtual noise_estimate begin_payload(const std::vector<cfloat>& pilots,
                                         const cfloat* preview) = 0;
    //! Sees every sample: their count, and their position from the frame's first pilot.
    virtual void observe(const cfloat*, int, int) {}
    virtual void equalise(const cfloat* in, cfloat* out, int count) = 0;

    const frame_format d_format;
    const int d_preview;
    //! Whether a burst receiver has cut the frames.
    bool d_on_radio = false;

private:
    bool at_payload_start() const
    {
        return d_cursor.part() == field::payload && d_cursor.offset() == 0;
    }

    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const cfloat*>(inputs[0]);
        auto* out = static_cast<cfloat*>(outputs[0]);
        const std::uint64_t read = this->nitems_read(0), written = this->nitems_written(0);
        this->get_tags_in_window(d_tags, 0, 0, available[0]);
        auto tag = d_tags.cbegin();
        const int pilots_start =
            d_format.frame_symbols() - d_format.data_symbols() - d_format.guard_symbols();
        int consumed = 0, produced = 0;
        while (true) {
            const bool payload = d_cursor.part() == field::payload;
            int count = std::min(available[0] - consumed, d_cursor.remaining());
            if (payload)
                count = std::min(count, space - produced);
            count -= count % d_format.group_size();
            if (count == 0 || (at_payload_start() && available[0] - consumed < d_preview))
                break;
            observe(in + consumed, count, d_cursor.position() - pilots_start);
            const int kept =
                payload ? std::min(count, d_format.payload_symbols() - d_cursor.offset()) : 0;
            if (payload) {
                if (d_cursor.offset() == 0)
                    open_payload(written + produced, in + consumed);
                equalise(in + consumed, out + produced, count);
            } else if (d_cursor.part() == field::pilots) {
                std::copy_n(in + consumed, count, &d_pilots[d_cursor.offset()]);
            }
            for (; tag != d_tags.cend() && tag->offset < read + consumed + count; ++tag) {
                const int place = tag->offset - (read + consumed);
                if (place < kept)
                    this->add_item_tag(
                        0, written + produced + place, tag->key, tag->value, tag->srcid);
                else
                    d_held_tags.push_back(*tag);
            }
            consumed += count;
            produced += kept;
            d_cursor.advance(count);
        }
        this->consume_each(consumed);
        if (this->in_lockstep() && produced > 0 && consumed == available[0])
            d_gatherer.ran_dry(consumed,
                               this->detail()->input(0)->max_possible_items_available(),
                               d_format.frame_symbols());
        return produced;
    }

    void open_payload(std::uint64_t offset, const cfloat* preview)
    {
        const auto slot = std::find_if(d_held_tags.begin(), d_held_tags.end(), [](const auto& tag) {
            return tag.key == names().slot;
        });
        d_on_radio = slot != d_held_tags.end();
        this->add_item_tag(0,
                           offset,
                           names().frame,
                           d_on_radio ? slot->value : pmt::from_uint64(d_cursor.frame()));
        const noise_estimate noise = begin_payload(d_pilots, preview);
        if (noise.power != 0)
            this->add_item_tag(0, offset, names().noise_power, pmt::from_double(noise.power));
        // It changes little, and a tag costs as much as a frame's arithmetic.
        if (offset == 0 ? noise.degrees_of_freedom > 0
                        : std::abs(noise.degrees_of_freedom - d_degrees_of_freedom) >
                              d_degrees_of_freedom / 4) {
            d_degrees_of_freedom = noise.degrees_of_freedom;
            this->add_item_tag(
                0, offset, names().noise_freedom, pmt::from_double(d_degrees_of_freedom));
        }
        for (const gr::tag_t& tag : d_held_tags)
            this->add_item_tag(0, offset, tag.key, tag.value, tag.srcid);
        d_held_tags.clear();
    }

    float d_degrees_of_freedom = 0;
    lockstep::gatherer d_gatherer;
    frame_cursor d_cursor;
    std::vector<cfloat> d_pilots;
    std::vector<gr::tag_t> d_tags, d_held_tags;
};

} // namespace gr::cooprelay
