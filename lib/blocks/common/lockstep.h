// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sched.h>

#include <chrono>
#include <thread>

// A loop without a lead hands every frame from thread to thread, and waking them sets its rate.
namespace gr::cooprelay::lockstep {

//! For a block outside the loop, which has taken \p samples and has no more. While it naps, a few
//! frames gather, and it and all behind it are woken once for them.
inline void let_gather(int samples)
{
    constexpr int worth_waking = 16384;
    if (samples < worth_waking)
        std::this_thread::sleep_for(std::chrono::microseconds(500));
}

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
