// SPDX-License-Identifier: GPL-3.0-or-later
#include "predictor.h"

#include <algorithm>

namespace gr::cooprelay {
namespace {

constexpr double memory = 2000, error_memory = 200;
constexpr int longest_gap = 8, solve_every = 32;

//! a conj(b), without the library's recovery of infinities.
cdouble inner(cdouble a, cdouble b)
{
    return { a.real() * b.real() + a.imag() * b.imag(),
             a.imag() * b.real() + -a.real() * b.imag() };
}

} // namespace

path_predictor::path_predictor(int paths, int horizon)
    : d_horizon(horizon), d_size(horizon + order), d_tracks(paths)
{
    for (track& path : d_tracks)
        path.estimates = path.predictions = std::vector<cdouble>(d_size);
}

void path_predictor::predict(std::uint64_t frame, cdouble* paths)
{
    if (d_horizon == 0)
        return;
    std::uint64_t gap = d_last_frame ? frame - *d_last_frame : 0;
    d_last_frame = frame;
    if (gap == 0 || gap > longest_gap) {
        d_run = 0; // the filter that was learnt still holds, but the history does not
        gap = 1;
    }
    // Missing frames are filled in along a straight line.
    for (; gap > 0; --gap) {
        const int previous = d_newest;
        advance();
        for (std::size_t i = 0; i < d_tracks.size(); ++i) {
            track& path = d_tracks[i];
            if (d_run == 1)
                std::fill(path.estimates.begin(), path.estimates.end(), paths[i]);
            const cdouble last = path.estimates[previous];
            add(path, gap == 1 ? paths[i] : last + (paths[i] - last) / double(gap));
        }
    }
    for (std::size_t i = 0; i < d_tracks.size(); ++i)
        if (d_tracks[i].filter_error < d_tracks[i].stale_error)
            paths[i] = d_tracks[i].predictions[d_newest];
}

void path_predictor::advance()
{
    d_newest = (d_newest + 1) % d_size;
    ++d_run;
}

path_predictor::taps path_predictor::history(const track& path, int age) const
{
    taps past;
    for (int k = 0, place = (d_newest + d_size - age) % d_size; k < order; ++k) {
        past[k] = path.estimates[place];
        place = (place ? place : d_size) - 1;
    }
    return past;
}

void path_predictor::add(track& path, cdouble estimate) const
{
    path.estimates[d_newest] = estimate;
    if (d_run >= std::uint64_t(d_size)) {
        const taps past = history(path, d_horizon);
        for (int i = 0; i < order; ++i) {
            path.targets[i] += inner(past[i], estimate);
            for (int j = 0; j <= i; ++j)
                path.products[i][j] += inner(past[i], past[j]);
        }
        const cdouble foreseen = path.predictions[(d_newest + d_size - d_horizon) % d_size];
        path.filter_error += std::norm(estimate - foreseen) - path.filter_error / error_memory;
        path.stale_error += std::norm(estimate - past[0]) - path.stale_error / error_memory;
        if (d_run % solve_every == 0)
            path.solve();
    }
    const taps recent = history(path, 0);
    cdouble prediction;
    for (int k = 0; k < order; ++k)
        prediction += inner(recent[k], path.filter[k]);
    path.predictions[d_newest] = prediction;
}

// By Cholesky's method. A small pull towards the newest estimate keeps a noiseless path solvable.
void path_predictor::track::solve()
{
    const double pull = 1e-7 * products[0][0].real();
    if (!std::isnormal(pull))
        return;
    std::array<taps, order> root;
    taps solved = targets;
    solved[0] += pull;
    for (int i = 0; i < order; ++i) {
        for (int j = 0; j <= i; ++j) {
            cdouble rest = products[i][j] + (i == j ? pull : 0);
            for (int k = 0; k < j; ++k)
                rest -= inner(root[i][k], root[j][k]);
            root[i][j] = i == j ? std::sqrt(std::max(rest.real(), pull)) : rest / root[j][j].real();
        }
        for (int k = 0; k < i; ++k)
            solved[i] -= inner(root[i][k], std::conj(solved[k]));
        solved[i] /= root[i][i].real();
    }
    for (int i = order - 1; i >= 0; --i) {
        for (int k = i + 1; k < order; ++k)
            solved[i] -= inner(solved[k], root[k][i]);
        solved[i] /= root[i][i].real();
    }
    filter = solved;
    for (int i = 0; i < order; ++i) {
        targets[i] *= 1 - solve_every / memory;
        for (cdouble& product : products[i])
            product *= 1 - solve_every / memory;
    }
}

} // namespace gr::cooprelay
