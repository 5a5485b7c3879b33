// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_listener.h"
#include "chain/payload_reader.h"
#include "chain/weight_chooser.h"
#include "direct_listener.h"
#include "slot_number.h"
#include "timing.h"

#include <cstdint>
#include <functional>
#include <memory>

namespace gr::cooprelay {

struct destination_options {
    //! As radio_destination's.
    bool predicts = true, holds_first = true;
    int feedback_delay = 0;
};

struct equalised_burst {
    std::uint64_t slot;
    arrival arrived;
    noise_estimate noise;
    //! The payload.
    std::vector<cfloat> symbols;
    //! Null for a differential scheme, and if only the direct link was heard.
    const path_report* report;
    //! As payload_reader's.
    std::vector<float> snrs;
};

//! The destination: samples in, words and payloads out.
class COOPRELAY_API destination_node
{
public:
    using word_handler = std::function<void(const feedback_word&)>;

    destination_node(const burst_format& format,
                     const destination_options& options,
                     const notifier& warn);

    //! Call it until it gives null, whenever samples have come. Each burst's word goes to \p send
    //! as soon as its sounding is in.
    const equalised_burst* next_burst(const word_handler& send);

    // As radio_destination's. Any thread may ask.
    double snr_db() const { return chooser.prober ? receiver.snr_db() : d_reader->snr_db(); }
    double feedback_age() const
    {
        return chooser.policy ? chooser.policy->age() * d_format.period() : NAN;
    }

    const burst_format& format() const { return d_format; }

    burst_listener receiver;
    //! If the format has a direct link.
    std::optional<direct_listener> direct;
    weight_chooser chooser;
    //! Bursts before this slot get no word, so that a slow selector keeps up.
    std::uint64_t rest_until = 0;

private:
    void answer(const received_burst& burst, const word_handler& send);
    //! Relays pass the source's inversions on, so their sync fields are then opposed to the paths.
    bool is_inverted(const received_burst& burst) const;
    void take_relayed(const received_burst& burst);
    //! Takes a burst of the source whose copy was due before \p time, if there is one.
    bool take_unrelayed(const radio_time& time);
    //! The number of the slot at \p time, counted on from the last burst's.
    std::uint64_t slot_after_last(const radio_time& time) const;
    void equalise(const std::vector<cfloat>& relayed, const std::vector<cfloat>& from_source);

    const burst_format d_format;
    const int d_word_lead, d_soundings_end;
    const std::unique_ptr<equaliser> d_equaliser;
    const std::unique_ptr<payload_reader> d_reader;
    slot_number_reader d_numbers;
    //! Stands for a burst that was not heard.
    const std::vector<cfloat> d_silence;
    //! Heard from the relays, and not yet dealt with.
    const received_burst* d_held = nullptr;
    //! Of the relays' first burst, which bursts of the source alone may have come before.
    std::optional<std::uint64_t> d_first_slot;
    equalised_burst d_burst{};
};

} // namespace gr::cooprelay
