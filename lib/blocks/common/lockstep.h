// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>
#include <utility>

// A loop without a lead hands every frame from thread to thread, and waking them sets its rate.
namespace gr::cooprelay::lockstep {

//! Lets a block outside the loop nap while a few frames gather, so that it and all behind it are
//! woken once for them.
class gatherer
{
public:
    //! The block has taken all \p samples that its input held, which has room for \p capacity.
    void ran_dry(int samples, int capacity, int frame_symbols)
    {
        constexpr int calls_between_tries = 100;
        // Few frames or a full buffer: the loop is slow anyway, or it had to wait for this block.
        if (d_napped && (samples < 3 * frame_symbols || samples > capacity - frame_symbols))
            d_calls_to_skip = calls_between_tries;
        d_napped = d_calls_to_skip == 0;
        if (d_napped)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        else
            --d_calls_to_skip;
    }

private:
    bool d_napped = false;
    int d_calls_to_skip = 0;
};

using clock = std::chrono::steady_clock;

//! Giving way pays only among our own short tasks. Beside a busy process it costs a time slice,
//! so after each such loss the threads of this process behave as usual for much longer.
inline std::atomic<clock::time_point> machine_busy_until{ {} };

//! Gives way to other threads until \p has_come, for about as long as a sleep would cost.
template <typename Condition>
void linger(Condition has_come)
{
    using namespace std::chrono_literals;
    const auto start = clock::now();
    if (start < machine_busy_until.load())
        return;
    while (!has_come() && clock::now() < start + 100us)
        std::this_thread::yield();
    if (const auto taken = clock::now() - start; taken > 1ms)
        machine_busy_until = start + std::min<clock::duration>(30 * taken, 1s);
}

//! While the machine is not busy, this thread, when woken, lets the one that woke it finish. A
//! policy that the user has chosen stays.
inline void schedule_thread()
{
#ifdef SCHED_BATCH
    thread_local const bool is_ours = sched_getscheduler(0) == SCHED_OTHER;
    thread_local bool gives_way = false;
    const bool should = clock::now() >= machine_busy_until.load();
    const sched_param none{};
    if (is_ours && std::exchange(gives_way, should) != should)
        sched_setscheduler(0, should ? SCHED_BATCH : SCHED_OTHER, &none);
#endif
}

} // namespace gr::cooprelay::lockstep
