// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lanes.h"
#include "link_model.h"

#include <memory>

// A scheme is a steering, which weights the relays, and a modem, which sends the payload.
namespace gr::cooprelay {

//! Every relay's path v, and the noise power a^2 |g|^2 that it forwards.
struct path_batch {
    std::vector<complex_lanes> paths;
    std::vector<real_lanes> forwarded_noise;
    //! With all relays sending, the destination's own noise included.
    real_lanes total_noise;
    //! In the order of the model's links, if a later stage needs them.
    std::vector<complex_lanes> fades;
};

/*!
 * \brief What the weighted relays amount to.
 *
 * Every relay's map is unitary, so their noises add up to one white Gaussian, and the
 * engine draws that instead of each one.
 */
struct combined_link {
    std::array<complex_lanes, 4> channel;
    real_lanes noise;
    //! The destination's estimate of the channel, if it has been drawn already.
    const combined_link* estimate = nullptr;
    //! What the destination hears in the source's own slot, if it listens.
    const combined_link* direct = nullptr;
    //! Whose noise it has: 0 for the destination's in the relays' slot.
    int receiver = 0;
};

constexpr int direct_receiver = 1, first_relay_receiver = 2;

//! Keeps the random numbers of the receivers apart.
constexpr int stream_at(int receiver, int stream) { return 256 * receiver + stream; }

//! The bits of a random word that one label takes up.
constexpr int label_width(int bits_per_symbol) { return bits_per_symbol <= 4 ? 4 : 8; }

//! One lane a frame, on its way from the fades to the weights.
struct steered_batch {
    frame_batch frames;
    path_batch present;
    //! The paths when the feedback in use was measured, if it is late; else empty.
    path_batch past;
    //! One a group.
    std::vector<complex_lanes> weights;

    const path_batch& sounded() const { return past.paths.empty() ? present : past; }
};

//! Sets the weights from the sounded paths. The engine applies them to the present ones.
class steering
{
public:
    virtual ~steering() = default;

    virtual void steer(steered_batch& batch) = 0;

    //! For a steering that gains by seeing several batches at once.
    virtual void steer_all(steered_batch* batches, int count)
    {
        for (int i = 0; i < count; ++i)
            steer(batches[i]);
    }
};

class modem
{
public:
    virtual ~modem() = default;

    //! Adds each frame's bit errors to \p errors.
    virtual void count(const frame_batch& frames, const combined_link& link, int_lanes& errors) = 0;

    //! Each frame's bit error rate with the noise averaged out; false if there is no formula.
    virtual bool expect(const frame_batch&, const combined_link&, lane_array<double>&)
    {
        return false;
    }
};

/*!
 * \brief A least-squares estimate from \p symbols orthogonal pilots.
 *
 * Its error is exactly Gaussian, so the engine draws that instead of the pilots.
 */
void estimate_channel(const frame_batch& frames,
                      int stream,
                      const complex_lanes& truth,
                      const real_lanes& noise,
                      float symbols,
                      complex_lanes& estimate);

//! The sounded paths as the destination knows them, with zero for an odd relay's partner: the
//! batch's own, or put in \p scratch.
const std::vector<complex_lanes>& known_paths(const link_model& model,
                                              const steered_batch& batch,
                                              std::vector<complex_lanes>& scratch);

//! The weights of one group's \p indices, after these have crossed the feedback link.
void feed_back(const link_model& model, int group, int_lanes& indices, steered_batch& batch);

//! The combined channel as the destination knows it: \p link's own, or put in \p scratch.
const combined_link& destination_view(const link_model& model,
                                      const frame_batch& frames,
                                      const combined_link& link,
                                      int block_size,
                                      combined_link& scratch);

std::unique_ptr<steering> make_path_steering(const link_model& model);
std::unique_ptr<steering> make_probe_steering(const link_model& model);
std::unique_ptr<steering> make_best_relay_steering(const link_model& model);
std::unique_ptr<steering> make_optimal_steering(const link_model& model);
std::unique_ptr<steering> make_codebook_steering(const link_model& model);

std::unique_ptr<modem> make_coherent_modem(const link_model& model);
//! What one relay makes of the source's symbols.
std::unique_ptr<modem> make_relay_modem(const link_model& model);
std::unique_ptr<modem> make_coded_modem(const link_model& model, int block_size);
std::unique_ptr<modem> make_differential_modem(const link_model& model);
std::unique_ptr<modem> make_quasi_orthogonal_modem(const link_model& model);
std::unique_ptr<modem> make_sp2_modem(const link_model& model);

} // namespace gr::cooprelay
