// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "combining.h"

#include <optional>

namespace gr::cooprelay {

//! From the pilots and the payload field of an OFDM frame to its equalised payload symbols.
class COOPRELAY_API subcarrier_equaliser
{
public:
    //! \param at_relay it then hears the source, and otherwise the relays and any direct link
    //! \param tracks whether to follow a turning phase, on the pilot subcarriers
    subcarrier_equaliser(const frame_format& format, bool at_relay, bool tracks);

    //! \param direct as \p data, from the source's own slot; not read without a direct link
    void equalise(const cfloat* data, const cfloat* direct, cfloat* symbols);

    //! Of those symbols, in a cycle.
    const std::vector<float>& snrs() const { return d_snrs; }

private:
    //! By block: the turn that undoes what \p field has gained since the pilots.
    void find_turns(const branch_view& branch, const cfloat* field);

    const frame_format d_format;
    const subcarrier_grid d_grid;
    const bool d_tracks;
    std::vector<subcarrier_estimator> d_estimators;
    //! [branch][subcarrier][T]
    std::vector<cfloat> d_filters;
    std::vector<cfloat> d_fits, d_turns, d_block, d_field;
    std::vector<float> d_subcarrier_snrs, d_snrs;
};

} // namespace gr::cooprelay
