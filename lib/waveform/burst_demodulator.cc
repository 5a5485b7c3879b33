// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_demodulator.h"

#include "kernel/pilots.h"
#include "sync_field.h"

#include <algorithm>
#include <utility>

namespace gr::cooprelay {
namespace {

constexpr int search_places = 1024, least_search_places = 64, steady_run = 8;

//! The known symbols with which a source's frame starts.
std::vector<cfloat> opening_of(const burst_format& format, sender from)
{
    const frame_format& frame = format.frame();
    if (from != sender::source)
        return {};
    if (frame.sounding_symbols() > 0) {
        std::vector<cfloat> sounding = pilot_sequence(frame.sounding_symbols());
        for (std::size_t i = 0; i < sounding.size(); ++i)
            sounding[i] *= format.is_in_sync_band(i / frame.group_size() % frame.subcarriers());
        return sounding;
    }
    std::vector<cfloat> opening = pilot_sequence(frame.pilot_symbols());
    opening.insert(opening.begin(), frame.guard_symbols(), 0);
    return opening;
}

//! Of the carrier offset from one burst to the next, in (radians a symbol)².
double offset_drift_of(const burst_format& format)
{
    constexpr double variance = 1e-9, its_symbol_rate = 250e3;
    return variance *
           (format.frame().ofdm() ? std::pow(its_symbol_rate / format.symbol_rate(), 2) : 1);
}

} // namespace

burst_demodulator::burst_demodulator(const burst_format& format, sender from)
    : d_format(format),
      d_from(from),
      d_pulse(format.samples_per_symbol()),
      d_field(sync_field(format, from)),
      d_opening(opening_of(format, from)),
      d_detector(format, from),
      d_offsets(offset_drift_of(format)),
      d_slots(format.period() * format.symbol_rate()),
      d_rotated(format.burst_samples(from)),
      d_phase(d_rotated.size() / format.samples_per_symbol()),
      d_part(format.sync_symbols(from) + format.body_symbols(from)),
      d_symbols(d_part.size()),
      d_phase_taps(2 * pulse_reach + 1)
{
    if (format.has_ofdm_body(from))
        d_ofdm.emplace(format, from);
    reset();
}

void burst_demodulator::reset(double shift)
{
    d_shift += shift;
    // Silence before the first sample lets a burst that starts right there be found.
    d_cleaned = d_detector.margin();
    d_samples.assign(d_cleaned, 0);
    d_start = 0;
    d_dropped = 0;
    d_pending.reset();
    d_run = 0;
}

void burst_demodulator::add(const cfloat* samples, int count)
{
    if (d_start > int(d_samples.size()) / 2) {
        d_samples.erase(d_samples.begin(), d_samples.begin() + d_start);
        d_dropped += d_start;
        d_cleaned -= std::exchange(d_start, 0);
    }
    d_samples.insert(d_samples.end(), samples, samples + count);
    for (; d_cleaned + dc_remover::block <= int(d_samples.size()); d_cleaned += dc_remover::block)
        d_dc.clean(&d_samples[d_cleaned]);
}

void burst_demodulator::flush()
{
    const std::vector<cfloat> silence(least_search_places + 2 * dc_remover::block, d_dc.offset());
    add(silence.data(), silence.size());
}

double burst_demodulator::time_of(double place) const
{
    const double sample = double(d_dropped + d_start) + place - d_detector.margin();
    return (d_shift + sample) / d_format.samples_per_symbol();
}

std::optional<expectation> burst_demodulator::expected() const
{
    const int step = d_format.samples_per_symbol();
    const double earliest = d_detector.margin() + step - 0.5;
    const auto time = d_slots.next_slot(time_of(earliest));
    if (!time || !(d_format.shared_clock() || d_offsets.is_settled()))
        return std::nullopt;
    return expectation{ (*time - time_of(0)) * step, d_offsets.offset() };
}

void burst_demodulator::skip_to(const expectation& next)
{
    const int room = d_detector.margin() + least_search_places;
    const int at_hand = d_cleaned - d_start - d_detector.overhang();
    d_start += std::max(std::min(int(next.centre) - room, at_hand), 0);
}

void burst_demodulator::settle(detection& found)
{
    const auto [slot, time] = d_slots.update(time_of(found.centre), found.centre_variance);
    const double step = d_format.samples_per_symbol();
    // A symbol is all the room that the samples at hand leave.
    found.centre =
        std::max(found.centre + std::clamp((time - time_of(found.centre)) * step, -step, step),
                 double(d_pulse.centre()));
    found.offset =
        d_format.shared_clock() ? 0 : d_offsets.update(found.offset, found.offset_variance);
    d_run = std::abs(time - d_last_time - d_format.period() * d_format.symbol_rate()) < 1
                ? std::min(d_run + 1, steady_run)
                : 0;
    d_pending_slot = slot;
    d_last_time = time;
    d_gave_early = false;
}

const received_burst* burst_demodulator::next(int early_symbols)
{
    while (!d_pending) {
        const double since_last = time_of(0) - d_last_time;
        const bool in_run =
            d_run == steady_run && since_last < d_format.period() * d_format.symbol_rate();
        const auto steady = in_run ? expected() : std::nullopt;
        if (steady)
            skip_to(*steady);
        const int places = std::min(d_cleaned - d_start - d_detector.overhang(),
                                    steady ? 2 * least_search_places : search_places);
        if (places < least_search_places)
            return nullptr;
        int cleared = 0;
        // An image would bias the offset and the time that the detector finds.
        d_searched.resize(places + d_detector.overhang());
        d_front_end.correct(&d_samples[d_start], d_searched.data(), d_searched.size());
        d_pending = d_detector.search(d_searched.data(), places, expected(), cleared);
        d_start += cleared;
        if (d_pending) {
            d_pending->centre -= cleared;
            settle(*d_pending);
        }
    }
    const int whole = d_format.body_symbols(d_from);
    d_burst.is_early = early_symbols > 0 && !d_gave_early;
    const int body = d_burst.is_early ? early_symbols : whole;
    const int end =
        d_start + int(d_pending->centre) - d_pulse.centre() + d_format.samples_until(d_from, body);
    if (end > d_cleaned)
        return nullptr;
    demodulate(*d_pending, body);
    d_gave_early = true;
    if (!d_burst.is_early) {
        d_pending.reset();
        d_start = end - d_detector.margin();
    }
    return &d_burst;
}

void burst_demodulator::demodulate(const detection& found, int body_symbols)
{
    const int sync = d_field.size(), symbols = sync + (d_ofdm ? 0 : body_symbols),
              reached = symbols + 2 * pulse_reach,
              length = d_format.samples_until(d_from, body_symbols);
    const int step = d_format.samples_per_symbol(), whole = int(found.centre);
    const double offset = found.offset;
    const double fraction = found.centre - whole;
    const double first_phase = offset / step * (d_pulse.centre() + fraction);
    const cfloat* samples = &d_samples[d_start + whole - d_pulse.centre()];
    d_front_end.correct(samples, d_rotated.data(), length);
    rotate(d_rotated.data(), first_phase, -offset / step, d_rotated.data(), length);

    // The matched filter, one polyphase branch at a time.
    const float* taps = d_pulse.taps(fraction);
    std::fill(d_symbols.begin(), d_symbols.end(), cfloat());
    for (int branch = 0; branch < step; ++branch) {
        for (int k = 0; k < reached; ++k)
            d_phase[k] = d_rotated[k * step + branch];
        for (std::size_t j = 0; j < d_phase_taps.size(); ++j)
            d_phase_taps[j] = taps[j * step + branch] / step;
        correlate(
            d_phase_taps.data(), d_phase_taps.size(), 1, d_phase.data(), d_part.data(), symbols);
        std::transform(d_part.begin(),
                       d_part.begin() + symbols,
                       d_symbols.begin(),
                       d_symbols.begin(),
                       std::plus());
    }

    if (d_ofdm)
        d_ofdm->demodulate(d_rotated.data(), fraction, offset, &d_symbols[sync], body_symbols);
    const double sync_phase = measure_sync(offset);
    const bool inverted = opposes_pilots(&d_symbols[sync], sync_phase);
    const double phase = sync_phase + pi * inverted;
    d_burst.centre = double(d_dropped + d_start) + found.centre - d_detector.margin();
    d_burst.slot = d_pending_slot;
    d_burst.peak = peak_of(samples, length);
    d_burst.found_on = { phase + offset * sync, offset, inverted };
    d_burst.frame.resize(d_symbols.size() - sync);
    rotate(&d_symbols[sync], -phase, 0, d_burst.frame.data(), d_burst.frame.size());
    // The sync field is too short to give the offset well enough for so long a body.
    if (d_ofdm && !d_burst.is_early && !d_format.shared_clock())
        if (const auto left = d_ofdm->offset_left_in(d_burst.frame.data()))
            d_offsets.update(offset + left->value, left->variance);
}

bool burst_demodulator::opposes_pilots(const cfloat* frame, double phase) const
{
    cfloat gain;
    for (std::size_t k = 0; k < d_opening.size(); ++k)
        gain += times(frame[k], conjugate(d_opening[k]));
    return times(gain, std::polar(1.f, float(-phase))).real() < 0;
}

// Taking the source's phase out, and putting it back on sending, makes a relay that
// conjugates do so about that phase. Its path is then f g, and does not turn with its offset.
double burst_demodulator::measure_sync(double offset)
{
    const int length = d_format.segment_symbols(d_from), sync = d_field.size();
    double signal = 0, residual = 0;
    const cfloat rotation = std::polar(1.f, float(-offset));
    cfloat mean, rotated_by = 1;
    d_burst.segment_gains.clear();
    for (int first = 0; first < sync; first += length) {
        mean = 0;
        for (int k = first; k < first + length; ++k)
            mean += scaled(d_symbols[k], d_field[k] / length);
        for (int k = first; k < first + length; ++k, rotated_by = times(rotated_by, rotation)) {
            const cfloat expected = scaled(mean, d_field[k]), error = d_symbols[k] - expected;
            residual += power_of(error);
            if (!d_burst.is_early && !d_format.frame().ofdm()) // echoes would pass for an image
                d_front_end.observe(expected, error, rotated_by);
        }
        signal += power_of(d_burst.segment_gains.emplace_back(mean));
    }
    d_burst.signal_power = signal;
    d_burst.noise_power = residual / (sync - sync / length);
    d_front_end.learn(d_burst.noise_power);
    return d_from == sender::relay ? 0 : std::arg(mean);
}

} // namespace gr::cooprelay
