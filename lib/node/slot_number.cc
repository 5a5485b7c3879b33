// SPDX-License-Identifier: GPL-3.0-or-later
#include "slot_number.h"

#include "kernel/random.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

//! The sync field's sign for each number, and then for each again, so that no window wraps.
const std::vector<float>& polarities()
{
    static const std::vector<float> signs = [] {
        constexpr int after_the_sync_fields = 4;
        const random_stream bits(0, purpose::preamble, after_the_sync_fields);
        std::vector<float> made;
        for (int i = 0; i < 2 * slot_numbers; ++i)
            made.push_back(bits.words(0, i % slot_numbers).first & 1 ? -1 : 1);
        return made;
    }();
    return signs;
}

//! Returns how many fits are above \p clear.
COOPRELAY_VECTORISED int
update_fits(const float* __restrict signs, float heard, float clear, float* __restrict fits)
{
    constexpr float memory_bursts = 32;
    int above = 0;
    for (int i = 0; i < slot_numbers; ++i) {
        fits[i] += (heard * signs[i] - fits[i]) * (1 / memory_bursts);
        above += fits[i] > clear;
    }
    return above;
}

} // namespace

bool inverts_sync(int number) { return polarities()[number] < 0; }

void slot_number_reader::add(std::uint64_t slot, bool is_inverted)
{
    // A wrong number's fit has a deviation of 0.125, and the right one's is 0.7 with 15% of errors.
    constexpr float clear = 0.66f, lost = 0.3f;
    const float* signs = &polarities()[slot % slot_numbers];
    const bool any_is_clear = update_fits(signs, is_inverted ? -1 : 1, clear, d_fits.data());
    if (d_first_number && d_fits[*d_first_number] < lost)
        d_first_number.reset();
    if (!d_first_number && any_is_clear)
        d_first_number = std::max_element(d_fits.begin(), d_fits.end()) - d_fits.begin();
}

std::optional<int> slot_number_reader::number_of(std::uint64_t slot) const
{
    if (!d_first_number)
        return std::nullopt;
    return (slot + *d_first_number) % slot_numbers;
}

std::optional<std::uint64_t> slot_number_reader::slot_of(int number, std::uint64_t near) const
{
    if (!d_first_number)
        return std::nullopt;
    constexpr int half = slot_numbers / 2;
    const int ahead = (number - *number_of(near) + slot_numbers + half) % slot_numbers - half;
    return std::max<std::int64_t>(near + ahead, 0);
}

} // namespace gr::cooprelay
