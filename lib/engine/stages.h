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
};

class steering
{
public:
    virtual ~steering() = default;

    //! Chooses from the \p sounded paths, and applies the choice to the \p present ones.
    virtual void steer(const frame_batch& frames,
                       const path_batch& sounded,
                       const path_batch& present,
                       combined_link& link) = 0;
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

//! The combined channel as the destination knows it: \p link's own, or put in \p scratch.
const combined_link& destination_view(const link_model& model,
                                      const frame_batch& frames,
                                      const combined_link& link,
                                      combined_link& scratch);

std::unique_ptr<steering> make_sign_steering(const link_model& model);
std::unique_ptr<steering> make_probe_steering(const link_model& model);
std::unique_ptr<steering> make_best_relay_steering(const link_model& model);
std::unique_ptr<steering> make_codebook_steering(const link_model& model);

std::unique_ptr<modem> make_coherent_modem(const link_model& model);
std::unique_ptr<modem> make_differential_modem(const link_model& model);
std::unique_ptr<modem> make_quasi_orthogonal_modem(const link_model& model);
std::unique_ptr<modem> make_sp2_modem(const link_model& model);

} // namespace gr::cooprelay
