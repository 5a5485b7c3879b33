// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sched.h>

#include <chrono>
#include <thread>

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

#ifdef SCHED_BATCH

//! From now on this thread, when woken, lets the one that woke it finish. A policy that the user
//! has chosen stays.
inline void join()
{
    const sched_param none{};
    if (sched_getscheduler(0) == SCHED_OTHER)
        sched_setscheduler(0, SCHED_BATCH, &none);
}

//! Gives way to other threads until \p has_come, for about as long as a sleep would cost.
template <typename Condition>
void linger(Condition has_come)
{
    const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
    while (!has_come() && std::chrono::steady_clock::now() < until)
        sched_yield();
}

#else

inline void join() {}

template <typename Condition>
void linger(Condition)
{
}

#endif

} // namespace gr::cooprelay::lockstep
