// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/cooprelay/kernel/sign_selection.h>
#include <gnuradio/cooprelay/relay.h>

#include <iostream>

int main()
{
    using namespace gr::cooprelay;
    const std::complex<double> paths[] = { { 2, 0 }, { -1, 0.5 }, { 1, 0 } };
    std::int8_t signs[3];
    make_sign_selector("exact", 3, 1)(paths, 1, signs);
    for (const int sign : signs)
        std::cout << sign << ' ';
    std::cout << relay::make(frame_format(), 0)->name() << '\n';
}
