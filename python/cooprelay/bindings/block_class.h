// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "leniency.h"

#include <gnuradio/cooprelay/guarded_block.h>

#include <memory>

namespace gr::cooprelay {

template <typename Block>
using block_class = py::class_<Block, guarded_block, std::shared_ptr<Block>>;

} // namespace gr::cooprelay
