"""No output is lost, or comes back as another: whatever its name, its disk or its company."""

import json
import os
import resource
import shutil
import signal
import subprocess
import threading

import pytest

from gnuradio import cooprelay as module
from gnuradio.cooprelay import Scenario, load_results, save_results
from support import flow
from support.command import COMMAND, ROOT, cooprelay, read_csv, scenario_file, start

pytestmark = pytest.mark.filterwarnings("ignore::gnuradio.cooprelay.errors.Notice")
BER = ("ber", "scenario.toml", "--frames", "300")
OLD = ROOT / "tests" / "releases" / "1.1.0"
PNG = b"\x89PNG"
NOT_UTF8 = os.fsdecode(b"caf\xe9")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario_file(tmp_path, "relays = 2\npower_db = [0, 5]")
    (tmp_path / "in").write_bytes(bytes(range(256)) * 8)
    return tmp_path


def curves_of(relays):
    return {"a": module.ber(Scenario(relays, power_db=[0, 5]), frames=300)}


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 100} | options
    result = subprocess.run([COMMAND, *arguments], **options)
    assert b"Traceback" not in (result.stderr or b"")
    return result


def test_any_name_has_a_record_of_its_own(folder):
    names = ["ber_0.1", "ber_0.2", "ber_0.1.csv", "r.csv", "r", "r.txt", "r.CSV", ".r", "a b\nc"]
    names += [NOT_UTF8, "é" * 127 + "a", "é" * 127 + "b"]
    for turn in (0, 1):  # the second replaces the first, and keeps it
        for relays, name in enumerate(names, 1 + turn):
            save_results(curves_of(relays), name)
        for relays, name in enumerate(names, 1 + turn):
            assert load_results(name)["a"].scenario.relays == relays, name
    tables = [path for path in folder.iterdir() if path.read_bytes().startswith(b"power_db")]
    assert len(tables) == 2 * len(names)
    for curve in (load_results(table)["a"] for table in tables):
        assert (
            curve.bit_errors.tolist() == curves_of(curve.scenario.relays)["a"].bit_errors.tolist()
        )


def test_labels_that_would_load_as_one_are_refused():
    with pytest.raises(ValueError, match="differ in more than the spaces"):
        save_results({"a": curves_of(1)["a"], "a ": curves_of(2)["a"]}, "r.csv")


def test_a_record_of_another_table_is_not_believed(folder):
    for relays, name in ((2, "r.csv"), (3, "other.csv")):
        save_results(curves_of(relays), name)
    shutil.copy("other.meta.json", "r.meta.json")
    with pytest.warns(UserWarning, match="r.meta.json' is from another run"):
        assert load_results("r.csv")["a"].scenario is None


def save_as_release_1_1(name, relays, when):
    save_results(curves_of(relays), "new.csv")
    record = json.loads(open("new.meta.json").read())  # noqa: SIM115
    record.pop("table", None), record["runs"][0].pop("points", None)
    os.remove("new.meta.json")
    os.rename("new.csv", name)
    with open("ber_0.meta.json", "w") as file:
        json.dump(record, file)
    for each in (name, "ber_0.meta.json"):
        os.utime(each, (when, when))


def test_old_tables_that_shared_a_record_load_and_only_its_owner_has_its_scenario():
    save_as_release_1_1("ber_0.1", 2, when=1000)
    assert load_results("ber_0.1")["a"].scenario.relays == 2
    save_as_release_1_1("ber_0.2", 3, when=2000)
    assert load_results("ber_0.2")["a"].scenario.relays == 3
    with pytest.warns(UserWarning, match="from another run"):
        first = load_results("ber_0.1")["a"]
    assert (first.scenario, first.frames.tolist()) == (None, [300, 300])
    for name in ("ber_0.1", "ber_0.2", "ber_0.meta.json"):  # as after a copy
        os.utime(name, (3000, 3000))
    with pytest.warns(UserWarning, match="from another run"):
        assert load_results("ber_0.1")["a"].scenario is None


@pytest.mark.parametrize(
    ("name", "record", "copy"),
    [("r.csv", "r", "r.1.csv"), ("r.txt", "r", "r.1.txt"), ("ber_0.1", "ber_0", "ber_0.1.1")],
)
def test_an_old_result_that_is_replaced_keeps_its_scenario(name, record, copy):
    shutil.copy(OLD / "r.meta.json", f"{record}.meta.json")
    shutil.copy(OLD / "r.csv", name)
    save_results(curves_of(3), name)
    assert load_results(copy) == load_results(OLD / "r.csv")
    assert load_results(name)["a"].scenario.relays == 3


def test_jobs_that_save_together_under_one_name_lose_nothing(folder):
    curves, together = [curves_of(relays) for relays in range(1, 9)], threading.Barrier(8)

    def save(own, name):
        together.wait()
        save_results(own, name)

    for turn in range(5):
        (own := folder / str(turn)).mkdir()
        jobs = [threading.Thread(target=save, args=(each, own / "r.csv")) for each in curves]
        [job.start() for job in jobs], [job.join() for job in jobs]
        found = [load_results(table)["a"].scenario.relays for table in own.glob("*.csv")]
        assert sorted(found) == list(range(1, 9)) and len(list(own.iterdir())) == 16


def test_jobs_that_share_a_checkpoint_keep_each_others_counts(folder):
    def other_job(share):
        if share == 1:
            module.ber(Scenario(3, power_db=5), frames=300, checkpoint="shared")

    module.ber(Scenario(2, power_db=5), frames=300, checkpoint="shared", progress=other_job)
    assert len(json.loads((folder / "shared").read_text())["runs"]) == 2


@pytest.mark.parametrize("how", ["closed pipes", "closed descriptors", "a closed terminal"])
def test_a_closed_stream_loses_no_file(folder, how):
    gone, stream = os.openpty() if "terminal" in how else os.pipe()
    os.close(gone)
    close = (lambda: os.closerange(0, 3)) if "descriptors" in how else None
    streams = {"stdout": stream, "stderr": stream, "preexec_fn": close}
    # The unused --precision draws a notice before any work is done.
    run(*BER, "--precision", "0.2", "--out", "r.csv", "--plot", "r.png", **streams)
    os.close(stream)
    assert len(read_csv("r.csv")) == 2 and (folder / "r.png").read_bytes().startswith(PNG)
    assert load_results("r.csv")["scenario"].scenario.relays == 2


def test_a_hang_up_stops_a_job_as_ctrl_c_does(folder):
    with start(*BER[:-1], "1e9", "--out", "r.csv") as job:
        flow.wait_until((folder / "r.csv.checkpoint").exists)
        job.send_signal(signal.SIGHUP)
        assert job.wait(30) == 130
    assert {path.name for path in folder.iterdir()} == {"in", "scenario.toml", "r.csv.checkpoint"}


def test_an_open_file_is_appended_to_and_gets_nothing_but_the_output(folder):
    (folder / "log").write_bytes(b"before\n")
    (folder / "link").symlink_to("/dev/stdout")
    for name in ("/dev/stdout", "link"):
        with open("log", "ab") as log:
            assert b"arrived intact" in run("send", "in", name, stdout=log).stderr
    assert (folder / "log").read_bytes() == b"before\n" + (folder / "in").read_bytes() * 2


@pytest.mark.parametrize("command", ["send", "testbed"])
def test_a_dash_is_stdin_or_stdout(folder, command):
    content = (folder / "in").read_bytes()
    result = run(command, "-", "-", input=content)
    assert (result.returncode, result.stdout) == (0, content) and b"intact" in result.stderr
    assert not (folder / "-").exists()


def test_results_and_pictures_go_down_pipes(folder):
    os.mkfifo("pipe.svg")
    with start(*BER, "--out", "-", "--plot", "pipe.svg") as job:
        assert b"<svg" in subprocess.check_output(["cat", "pipe.svg"], timeout=60)
        table = job.communicate(timeout=60)[0]
    assert table == cooprelay(*BER).stdout and (folder / "pipe.svg").is_fifo()
    assert run("plot", "-", "--out", "-", input=table.encode()).stdout.startswith(PNG)
    with open(OLD / "r.csv") as file:
        assert run("plot", "-", "--out", "-", stdin=file).stdout.startswith(PNG)
    assert {path.name for path in folder.iterdir()} == {"in", "scenario.toml", "pipe.svg"}


def test_names_that_are_no_utf8_reach_the_table_and_the_plot(folder):
    shutil.copy("scenario.toml", f"{NOT_UTF8}.toml")
    options = ("--out", f"{NOT_UTF8}.csv", "--plot", f"{NOT_UTF8}.svg", "--title", NOT_UTF8)
    assert run("ber", f"{NOT_UTF8}.toml", "--frames", "300", *options).returncode == 0
    assert load_results(f"{NOT_UTF8}.csv")["caf\\xe9"].scenario.relays == 2
    assert b"<svg" in (folder / f"{NOT_UTF8}.svg").read_bytes()


def no_room_beyond(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_a_full_disk_leaves_the_old_files_and_the_results_on_stdout(folder):
    cooprelay(*BER, "--seed", "1", "--out", "r.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run(*BER, "--out", "r.csv", preexec_fn=no_room_beyond(50))
    assert result.returncode == 1 and b"'r.csv' could not be written" in result.stderr
    assert result.stdout.decode() == cooprelay(*BER).stdout
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_one_output_that_fails_costs_no_other(folder):
    said = cooprelay(*BER, "--out", "/dev/full", "--plot", "r.png", status=1).stderr
    assert "'/dev/full' could not be written: No space" in said and (folder / "r.png").exists()
    with open("/dev/full", "w") as full:
        result = run(*BER, stdout=full)
    assert result.returncode == 1 and b"stdout could not be written: No space" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*BER, "--out", "fig.pdf"), "--plot saves a picture"),
        ((*BER, "--out", "r.NPZ"), "--out must be a name for a CSV file"),
        ((*BER, "--out", "r.xlsx"), "--out must be a name for a CSV file"),
        ((*BER, "--out", "results/"), "must name a file and not a folder"),
        ((*BER, "--out", "x" * 300), "File name too long"),
        ((*BER, "--out", "-", "--plot", "-"), "--plot must not go to stdout, since --out does"),
        (("send", "in", "scenario.toml", "--scenario", "scenario.toml"), "is a scenario file"),
        (("testbed", "in", "out", "--log", "in"), "--log must be a file of its own"),
        (("testbed", "in", "out", "--record", "-"), "--record must be a name for two files"),
        (("node", "destination", "out", "--log", "./out"), "must be a file of its own"),
    ],
    ids=lambda value: value[-1][:20] if isinstance(value, tuple) else "",
)
def test_an_output_that_would_mislead_or_destroy_is_refused_at_once(folder, arguments, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert words in cooprelay(*arguments, status=2).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
