"""Sends one burst between two virtual radios with stock blocks alone, and saves what is heard.

Arguments: the two device strings, a .npy file with the burst, the TX gain, and the file to write.
"""

import sys
import time

import numpy as np
import pmt

from gnuradio import blocks, gr, uhd

sender, listener, burst_file, gain, result = sys.argv[1:]
burst, stream = np.load(burst_file), uhd.stream_args("fc32", channels=[0])
sink = uhd.usrp_sink(sender, stream, "length")
sources = [uhd.usrp_source(device, stream) for device in (sender, listener)]
for block in (sink, *sources):
    block.set_center_freq(915e6)
    block.set_gain(float(gain) if block is sink else 30)
for source in sources:
    source.set_time_now(uhd.time_spec(0.0))
start = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(0.2))
tags = [
    gr.tag_utils.python_to_tag((0, pmt.intern(key), value, pmt.PMT_F))
    for key, value in (("tx_time", start), ("length", pmt.from_long(len(burst))))
]
top, heard = gr.top_block(), [blocks.vector_sink_c() for _ in sources]
top.connect(blocks.vector_source_c(burst.tolist(), tags=tags), sink)
for source, kept in zip(sources, heard, strict=True):
    top.connect(source, kept)
top.start()
counts = []
while sources[1].get_time_now().get_real_secs() < 0.3 + len(burst) / 1e6:
    time.sleep(0.02)
    counts.append(sources[1].nitems_written(0))
top.stop()
top.wait()
np.savez(result, own=heard[0].data(), other=heard[1].data(), counts=counts)
