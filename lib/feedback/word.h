// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/simd.h"

#include <gnuradio/cooprelay/api.h>

#include <cstdint>
#include <optional>
#include <vector>

// What the destination feeds back, and its codec: indices to weights, and words to bits.
namespace gr::cooprelay {

//! On radios the source numbers its slots, and starts again after so many.
constexpr int slot_numbers = 1024;

//! Group k is to be multiplied by exp(2 pi j indices[k] / 2^bits). Signs are the case of one bit.
struct COOPRELAY_API feedback_word {
    //! In place of an index: the group keeps the weight that it holds.
    static constexpr int lost = -1;

    int bits = 1;
    std::vector<int> indices;
    std::optional<std::uint64_t> frame = {};
    //! Of a differential probe.
    int step = 0;
    //! Whether group 0 stays at +1, and so needs no bits.
    bool holds_first = true;
    //! On radios: the source's number of the slot from which it holds. Empty means at once.
    std::optional<int> slot = {};
    //! The indices are [sub-band][group].
    int subbands = 1;

    //! From +1, -1, and 0 for lost.
    static feedback_word of_signs(const std::vector<int>& signs);
    //! The sign nearest to each weight, and 0 for lost.
    std::vector<int> signs() const;
    //! Empty if it is lost.
    std::optional<cfloat> weight(int group) const;

    //! Each index Gray-coded, highest bit first. None may be lost.
    std::vector<std::uint8_t> to_bits() const;
    static feedback_word of_bits(const std::vector<std::uint8_t>& sent, int bits);
};

//! What a relay may be told: a word, θ, or both. It has neither if it could not be read.
struct feedback {
    feedback_word word;
    std::vector<float> theta = {};
};

//! Exact at the quarter turns.
COOPRELAY_API cdouble weight_of(int index, int bits);

//! Of \p paths, [group][path], under these weights.
inline std::vector<cdouble>
combined_channel(const std::vector<cdouble>& paths, const std::vector<int>& indices, int bits)
{
    std::vector<cdouble> sums(paths.size() / indices.size());
    auto path = paths.begin();
    for (const int index : indices) {
        const cdouble weight = weight_of(index, bits);
        for (cdouble& sum : sums)
            sum += weight * *path++;
    }
    return sums;
}

//! Neighbouring phases differ in one bit of this.
inline int gray_code(int index) { return index ^ index >> 1; }

inline int index_of_code(int code) { return code ^ code >> 1 ^ code >> 2 ^ code >> 3; }

} // namespace gr::cooprelay
