// SPDX-License-Identifier: GPL-3.0-or-later
#include "messages.h"

#include <algorithm>
#include <utility>

namespace gr::cooprelay {
namespace {

template <typename Number>
std::vector<double> widened(const std::vector<Number>& numbers)
{
    return { numbers.begin(), numbers.end() };
}

//! Real numbers in any of the containers that pmt.to_pmt() makes; else empty.
std::vector<double> to_numbers(const pmt::pmt_t& value)
{
    if (pmt::is_s32vector(value))
        return widened(pmt::s32vector_elements(value));
    if (pmt::is_s8vector(value))
        return widened(pmt::s8vector_elements(value));
    if (pmt::is_s16vector(value))
        return widened(pmt::s16vector_elements(value));
    if (pmt::is_s64vector(value))
        return widened(pmt::s64vector_elements(value));
    if (pmt::is_f32vector(value))
        return widened(pmt::f32vector_elements(value));
    if (pmt::is_f64vector(value))
        return pmt::f64vector_elements(value);
    if (!pmt::is_vector(value) && !pmt::is_tuple(value))
        return {};
    const pmt::pmt_t tuple = pmt::to_tuple(value);
    std::vector<double> numbers(pmt::length(tuple));
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        const pmt::pmt_t element = pmt::tuple_ref(tuple, i);
        if (!pmt::is_real(element) && !pmt::is_integer(element))
            return {};
        numbers[i] = pmt::to_double(element);
    }
    return numbers;
}

template <typename Number, typename Rule>
bool read_numbers(const pmt::pmt_t& value, std::vector<Number>& into, Rule allowed)
{
    const std::vector<double> numbers = to_numbers(value);
    if (numbers.empty() || !std::all_of(numbers.begin(), numbers.end(), allowed))
        return false;
    into.assign(numbers.begin(), numbers.end());
    return true;
}

//! Whether \p message is a dictionary whose every entry \p read accepts.
template <typename Reader>
bool read_entries(pmt::pmt_t message, Reader read)
{
    for (; pmt::is_pair(message); message = pmt::cdr(message)) {
        const pmt::pmt_t entry = pmt::car(message);
        if (!pmt::is_pair(entry) || !read(pmt::car(entry), pmt::cdr(entry)))
            return false;
    }
    return pmt::is_null(message);
}

//! dict_add() without its search for the key, which is known to be new.
void add_entry(pmt::pmt_t& dictionary, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    dictionary = pmt::acons(key, value, dictionary);
}

} // namespace

const symbol_table& names()
{
    static const symbol_table table;
    return table;
}

void message_batch::send(gr::basic_block& from, const pmt::pmt_t& port, bool together)
{
    if (together && d_messages.size() > 1) {
        const pmt::pmt_t batch = pmt::make_vector(d_messages.size(), pmt::PMT_NIL);
        for (std::size_t i = 0; i < d_messages.size(); ++i)
            pmt::vector_set(batch, i, d_messages[i]);
        d_messages = { batch };
    }
    for (const pmt::pmt_t& message : std::exchange(d_messages, {}))
        from.message_port_pub(port, message);
}

std::optional<std::uint64_t> to_count(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0))
        return pmt::to_uint64(value);
    return std::nullopt;
}

pmt::pmt_t to_pmt(const feedback& given)
{
    const auto& [word, theta] = given;
    pmt::pmt_t message = pmt::make_dict();
    if (!theta.empty())
        add_entry(message, names().theta, pmt::init_f32vector(theta.size(), theta));
    // Not an s8vector, which pmt.to_python() cannot read.
    const std::vector<int> values = word.bits == 1 ? word.signs() : word.indices;
    if (!values.empty()) {
        add_entry(message,
                  word.bits == 1 ? names().signs : names().phases,
                  pmt::init_s32vector(values.size(), values));
        if (word.bits > 1)
            add_entry(message, names().phase_bits, pmt::from_long(word.bits));
    }
    if (!word.holds_first)
        add_entry(message, names().hold_first, pmt::PMT_F);
    if (word.subbands > 1)
        add_entry(message, names().subbands, pmt::from_long(word.subbands));
    if (word.step)
        add_entry(message, names().step, pmt::from_long(word.step));
    if (word.slot)
        add_entry(message, names().slot, pmt::from_long(*word.slot));
    if (word.frame)
        add_entry(message, names().frame, pmt::from_uint64(*word.frame));
    return message;
}

feedback parse_feedback(const pmt::pmt_t& message)
{
    constexpr std::uint64_t max_step = 255;
    feedback parsed;
    feedback_word& word = parsed.word;
    std::vector<int> signs;
    std::uint64_t bits = 0, subbands = 1;
    const auto read = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        if (key == names().frame)
            return (word.frame = to_count(value)).has_value();
        if (key == names().signs)
            return read_numbers(
                value, signs, [](double sign) { return sign == 1 || sign == -1 || sign == 0; });
        if (key == names().phases)
            return read_numbers(value, word.indices, [](double index) {
                return index >= feedback_word::lost && index < 256 && index == int(index);
            });
        if (key == names().phase_bits)
            bits = to_count(value).value_or(0);
        if (key == names().subbands)
            subbands = to_count(value).value_or(0);
        if (key == names().hold_first)
            word.holds_first = pmt::is_true(value);
        if (key == names().theta)
            return read_numbers(
                value, parsed.theta, [](double theta) { return theta >= 0 && theta <= 1; });
        if (key == names().slot && to_count(value).value_or(slot_numbers) < slot_numbers)
            word.slot = to_count(value);
        if (key == names().step) {
            const std::uint64_t step = to_count(value).value_or(max_step + 1);
            word.step = int(step);
            return step <= max_step;
        }
        return true;
    };
    if (!read_entries(message, read) || subbands == 0 ||
        (signs.size() + word.indices.size()) % subbands)
        return {};
    word.subbands = std::min<std::uint64_t>(subbands, frame_format::max_word_weights);
    if (word.indices.empty()) {
        word.indices = feedback_word::of_signs(signs).indices;
        return parsed;
    }
    if (!signs.empty() || bits < 1 || bits > frame_format::max_phase_bits ||
        *std::max_element(word.indices.begin(), word.indices.end()) >= 1 << bits)
        return {};
    word.bits = bits;
    return parsed;
}

pmt::pmt_t to_pmt(const path_report& report)
{
    pmt::pmt_t message = pmt::make_dict();
    add_entry(message, names().noise_power, pmt::from_double(report.noise_power));
    if (!report.combined.empty())
        add_entry(message,
                  names().combined,
                  pmt::init_c32vector(report.combined.size(), report.combined));
    add_entry(message, names().paths, pmt::init_c32vector(report.paths.size(), report.paths));
    add_entry(message, names().frame, pmt::from_uint64(report.frame));
    return message;
}

std::optional<path_report> parse_report(const pmt::pmt_t& message)
{
    path_report parsed{};
    std::optional<std::uint64_t> frame;
    const auto read = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        if (key == names().frame)
            frame = to_count(value);
        else if (key == names().paths && pmt::is_c32vector(value))
            parsed.paths = pmt::c32vector_elements(value);
        else if (key == names().combined && pmt::is_c32vector(value))
            parsed.combined = pmt::c32vector_elements(value);
        else if (key == names().noise_power && pmt::is_real(value))
            parsed.noise_power = pmt::to_double(value);
        return true;
    };
    if (!read_entries(message, read) || !frame || parsed.paths.empty())
        return std::nullopt;
    parsed.frame = *frame;
    parsed.on_radio = !parsed.combined.empty();
    return parsed;
}

} // namespace gr::cooprelay
