// SPDX-License-Identifier: GPL-3.0-or-later
// The bound with unlimited feedback (Jing and Jafarkhani, "Network Beamforming Using Relays With
// Perfect Channel Information"): ideal phases, and less than full power from relays that forward
// mostly noise.
#include "stages.h"

#include <algorithm>
#include <limits>

namespace gr::cooprelay {
namespace {

class optimal_steering : public steering
{
public:
    explicit optimal_steering(const link_model& model) : d_model(model), d_relays(model.relays()) {}

    void steer(steered_batch& batch) override
    {
        const std::vector<complex_lanes>& paths = known_paths(d_model, batch, d_scratch);
        const std::vector<real_lanes>& noise = batch.sounded().forwarded_noise;
        for (int lane = batch.frames.begin; lane < batch.frames.end; ++lane) {
            for (int i = 0; i < d_model.relays(); ++i) {
                const double size = std::sqrt(double(power_of(paths[i][lane])));
                d_relays[i] = {
                    size / std::max<double>(noise[i][lane], 1e-60), size, noise[i][lane], i
                };
            }
            const double level = full_power_level();
            for (const relay& each : d_relays) {
                const double scale =
                    each.size > 0 ? std::min(level * each.merit, 1.0) / each.size : 0;
                batch.weights[each.index].set(lane,
                                              scaled(conjugate(paths[each.index][lane]), scale));
            }
        }
    }

private:
    struct relay {
        double merit, size, noise;
        int index;
    };

    //! A relay sends at the amplitude min(1, level times its merit).
    double full_power_level()
    {
        std::sort(d_relays.begin(), d_relays.end(), [](const relay& a, const relay& b) {
            return a.merit > b.merit;
        });
        double level = std::numeric_limits<double>::infinity(), size = 0, noise = 1;
        for (const relay& each : d_relays)
            level = std::min(level, (noise += each.noise) / (size += each.size));
        return level;
    }

    const link_model& d_model;
    std::vector<relay> d_relays;
    std::vector<complex_lanes> d_scratch;
};

} // namespace

std::unique_ptr<steering> make_optimal_steering(const link_model& model)
{
    return std::make_unique<optimal_steering>(model);
}

} // namespace gr::cooprelay
