# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel files as people save them: the right gains, or a message that names the cause."""

import os
import pickle

import numpy as np
import pytest
from scipy.io import savemat

from gnuradio import cooprelay
from gnuradio.cooprelay.model.scenario import network_of, trace_of
from gnuradio.cooprelay.model.scenario_text import to_toml
from support import model

pytestmark = pytest.mark.filterwarnings("error")

F, G = model.gaussian(np.random.default_rng(0), 2, 40, 3) * [1, 2, 0.5] + [0, 1j, 0]
DB = 20 * np.log10(np.abs(F))


def save(path, arrays):
    (
        savemat(path, arrays, do_compression=True)
        if path.suffix == ".mat"
        else np.savez(path, **arrays)
    )


@pytest.fixture(params=["npz", "mat"])
def file(request, tmp_path):
    return tmp_path / f"channels.{request.param}"


def read(file, relays=3, **arrays):
    if arrays:
        save(file, arrays)
    network = network_of(cooprelay.Scenario(relays, channel_file=file), 10)
    return network.source_hop.trace, network.destination_hop.trace


def assert_gains(found, *expected):
    for trace, gains in zip(found, expected, strict=True):
        assert trace.dtype == np.complex64 and trace.flags.c_contiguous
        assert np.array_equal(trace, gains.astype(np.complex64))


def changed(gains, where, value):
    gains = gains.copy()
    gains[where] = value
    return gains


def test_a_relay_normalises_by_its_columns_mean_power(file):
    save(file, {"source": F, "destination": G})
    network = network_of(cooprelay.Scenario(3, channel_file=file), 10)
    assert network.received_powers == pytest.approx(5 * np.mean(np.abs(F) ** 2, axis=0) + 1)
    assert network.destination_hop.mean == pytest.approx(G.mean(axis=0))
    assert network.destination_hop.variance == pytest.approx(G.var(axis=0))


@pytest.mark.parametrize(
    "gains",
    [
        F,
        F.astype(np.complex64),
        F.real,
        F.real.astype("f4"),
        F.astype(">c16"),
        np.asfortranarray(F),
        np.where(F.real > 0, 3, -2).astype(np.int8),
    ],
    ids=lambda gains: gains.dtype.str,
)
def test_any_type_of_number_is_read(file, gains):
    assert_gains(read(file, source=gains, destination=G), gains, G)


def test_names_match_in_any_case_beside_other_variables(file):
    assert_gains(read(file, Source=F, DESTINATION=G, note=np.array([{"a": 1}])), F, G)


def test_a_matlab_struct_is_searched(tmp_path):
    assert_gains(read(tmp_path / "c.mat", run={"hops": {"source": F, "destination": G}}), F, G)
    with pytest.raises(ValueError, match=r"holds a\.source and b\.source"):
        read(tmp_path / "c.mat", a={"source": F}, b={"source": F}, destination=G)
    runs = np.array([(F, G), (G, F)], [("source", object), ("destination", object)])
    with pytest.raises(ValueError, match=r"'runs\(:\)\.source' .* struct array"):
        read(tmp_path / "c.mat", runs=runs)


def test_vectors_are_one_relay_or_one_frame(file):
    assert_gains(read(file, 1, source=F[:, 0], destination=G[None, :, 0]), F[:, :1], G[:, :1])
    assert_gains(read(file, source=F[0], destination=G[:1].T), F[:1], G[:1])
    assert_gains(read(file, source=F[:, None], destination=G[..., None]), F, G)


def test_a_transposed_array_is_turned_without_conjugation(file):
    with pytest.warns(UserWarning, match=r"'source', the shape \(3, 40\) is taken as transposed"):
        assert_gains(read(file, source=F.T, destination=G), F, G)


def test_a_square_array_is_read_as_documented_with_a_notice(file):
    with pytest.warns(UserWarning, match="'source' and 'destination', .* which way the frames"):
        assert_gains(read(file, source=F[:3], destination=G[:3]), F[:3], G[:3])


@pytest.mark.parametrize(
    ("gains", "notice"),
    [
        (changed(F, np.s_[:, 1], 0), "relay 2 .* no gain"),
        (changed(F, np.s_[30:], 0), "10 of 40 frames are all 0, first frame 31"),
        (np.abs(F), "no value has a phase"),
        (F / np.sqrt(np.mean(np.abs(F) ** 2)) * 1e-4, "mean power is -80 dB"),
        (np.tile(np.int16([[200], [-200]]), (20, 3)), r"mean power is \+46 dB"),
    ],
    ids=["dead relay", "zero rows", "magnitudes", "path loss", "counts"],
)
def test_doubtful_gains_are_used_as_they_are_with_one_notice(file, gains, notice):
    with pytest.warns(UserWarning, match=notice) as given:
        assert_gains(read(file, source=gains, destination=G), gains, G)
        read(file)
    assert len(given) == 1


@pytest.mark.parametrize(
    ("gains", "cause"),
    [
        (changed(F, 6, np.nan), "NaN or Inf in 1 of 40 frames, first in frame 7, relay 1"),
        (changed(F, (2, 1), np.inf), "frame 3, relay 2"),
        (F[:30], "same number of frames, got 30 and 40"),
        (F[:, :2], r"shaped \(frames, 3\).* got \(40, 2\)"),
        (np.stack([F.real, F.imag], -1), "I and Q as one complex number"),
        (F[:0], "empty"),
        (0 * F, "all are 0"),
        (DB, "look like dB"),
        (DB - 70, "look like dB"),
        (F * 1e-30, "mean power from -120 to 60 dB, got -59. dB"),
        (F * 1e200, "mean power from"),
        (np.array(["1+2j"]), "holds text"),
        (np.array([F[0], F[:2, 0]], object), "Python objects|a cell"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_gains_are_refused_with_the_cause(file, gains, cause):
    with pytest.raises(ValueError, match=f"channel_file '{file}': .*({cause})"):
        read(file, source=gains, destination=G)


def test_other_names_are_listed(file):
    with pytest.raises(ValueError, match="named 'source', but holds h_sr, h_rd"):
        read(file, h_sr=F, h_rd=G)


def test_a_file_cut_anywhere_is_refused(file):
    save(file, {"source": F, "destination": G})
    whole = file.read_bytes()
    for length in range(10, len(whole), 97):
        file.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"cut short|named '\w+', but holds"):
            read(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF\r\n\x1a\n",
            "7.3.*'-v7'",
        ),
        (b"\x89HDF\r\n\x1a\n", "is HDF5"),
        (b"\x93NUMPY\1\0", r"a \.npy file"),
        (b"# Created by Octave 8.4.0", "Octave's text"),
        (b"1,2,3\n", "another kind"),
        (b"", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(file, content, cause):
    file.write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        read(file)


def test_no_pickle_is_loaded(tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "loaded"),)

    with pytest.raises(ValueError, match="need a pickle"):
        read(tmp_path / "a.npz", source=np.array([MakesFolder()]), destination=G)
    (tmp_path / "b.npz").write_bytes(pickle.dumps(MakesFolder()))
    with pytest.raises(ValueError, match="is a pickle"):
        read(tmp_path / "b.npz")
    assert not (tmp_path / "loaded").exists()


def test_the_digest_follows_the_gains_and_not_the_file(tmp_path):
    def digest(name, source):
        save(tmp_path / name, {"source": source, "destination": G})
        os.utime(tmp_path / name, (0, 0))
        return trace_of(cooprelay.Scenario(3, channel_file=tmp_path / name)).digest

    assert digest("a.mat", F) == digest("a.npz", F) != digest("a.npz", F[::-1])


def test_the_file_is_beside_the_scenario_and_is_read_only_when_needed(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/s.toml").write_text('relays = 3\nchannel_file = "c.npz"')
    monkeypatch.chdir(tmp_path)
    scenario = cooprelay.load_scenario("study/s.toml")
    (tmp_path / "stored.toml").write_text(to_toml(scenario))
    assert cooprelay.load_scenario("stored.toml") == scenario
    with pytest.raises(ValueError, match=r"channel_file must be a readable file.*study/c\.npz"):
        network_of(scenario, 10)
    save(tmp_path / "study/c.npz", {"source": F, "destination": G})
    monkeypatch.chdir("/")
    assert trace_of(scenario).frames == 40


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("source_links", {"mean": 1}),
        ("destination_links", {"variance": 2}),
        ("geometry", {}),
        ("correlation", 0.9),
        ("doppler_per_frame", 0),
    ],
)
def test_keys_that_the_trace_would_override_are_refused(key, value):
    with pytest.raises(ValueError, match=f"{key} must be left out when channel_file"):
        cooprelay.Scenario(3, channel_file="c.npz", **{key: value})


@pytest.mark.parametrize("name", ["", "data\new.npz"])
def test_a_name_that_no_file_has_is_refused(name):
    with pytest.raises(ValueError, match="channel_file must be a file's name"):
        cooprelay.Scenario(3, channel_file=name)
