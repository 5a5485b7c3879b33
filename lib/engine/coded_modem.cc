// SPDX-License-Identifier: GPL-3.0-or-later
// The coherent modem with a code, which takes one frame after another.
#include "stages.h"

#include "payload_trial.h"

namespace gr::cooprelay {
namespace {

class coded_modem : public modem
{
public:
    coded_modem(const link_model& model, int block_size)
        : d_model(model), d_block_size(block_size), d_trial(model.format)
    {
    }

    void count(const frame_batch& frames, const combined_link& link, int_lanes& errors) override
    {
        const int branches = link.direct ? 2 : 1, paths[] = { d_block_size, 1 };
        const combined_link *truths[] = { &link, link.direct }, *views[2];
        for (int i = 0; i < branches; ++i)
            views[i] = &destination_view(d_model, frames, *truths[i], paths[i], d_scratch[i]);
        const branch_view believed[] = { { &d_views[0] }, { &d_views[1] } };
        for (int lane = frames.begin; lane < frames.end; ++lane) {
            for (int i = 0; i < branches; ++i) {
                d_truths[i].gains.resize(paths[i]);
                d_truths[i].noise.assign(1, truths[i]->noise[lane]);
                d_views[i] = d_truths[i];
                for (int t = 0; t < paths[i]; ++t) {
                    d_truths[i].gains[t] = truths[i]->channel[t][lane];
                    d_views[i].gains[t] = views[i]->channel[t][lane];
                }
            }
            d_trial.send(frames.seed, frames.first_frame + lane);
            errors[lane] += d_trial.errors(link.receiver, d_truths, believed, branches);
        }
    }

private:
    const link_model& d_model;
    const int d_block_size;
    payload_trial d_trial;
    combined_link d_scratch[2];
    subcarrier_channel d_truths[2], d_views[2];
};

} // namespace

std::unique_ptr<modem> make_coded_modem(const link_model& model, int block_size)
{
    return std::make_unique<coded_modem>(model, block_size);
}

} // namespace gr::cooprelay
