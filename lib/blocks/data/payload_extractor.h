// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common/streams.h"
#include "payload_stream.h"
#include "wiring/part.h"

#include <memory>

namespace gr::cooprelay {

//! A block that turns frames into their equalised payload symbols.
template <typename Interface, typename Equaliser>
class payload_extractor : public Interface
{
public:
    void forecast(int, gr_vector_int& required) override
    {
        required.assign(required.size(), d_stream.needed());
    }

protected:
    //! \p make gets the block's notifier, and returns its equaliser.
    template <typename Maker>
    payload_extractor(const std::string& name,
                      const frame_format& format,
                      double tracking,
                      Maker make)
        : Interface(name, complex_streams(1 + format.direct_link()), complex_streams()),
          d_format(format),
          d_equaliser(make(this->warner())),
          d_stream(format, *d_equaliser, tracking, this->warner())
    {
        this->set_tag_propagation_policy(gr::block::TPP_CUSTOM);
        this->set_output_multiple(format.group_size());
    }

    const frame_format d_format;
    const std::unique_ptr<Equaliser> d_equaliser;
    payload_stream d_stream;

private:
    int process(int space,
                const gr_vector_int& available,
                const gr_vector_const_void_star& inputs,
                const gr_vector_void_star& outputs) override
    {
        d_tags.clear();
        const int produced = d_stream.read(*this,
                                           inputs,
                                           std::min(available.front(), available.back()),
                                           static_cast<cfloat*>(outputs[0]),
                                           space,
                                           this->nitems_written(0),
                                           d_tags);
        for (const gr::tag_t& tag : d_tags)
            this->add_item_tag(0, tag);
        return produced;
    }

    tag_list d_tags;
};

} // namespace gr::cooprelay
