"""The commands, against closed forms and the command line."""

import doctest
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
import typing
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hyperlb
from hyperlb import _commands, _flags, _native, _sweep

ROOT = Path(__file__).parents[3]
SIZES = [1.5, 2.25, 9.125, 0.5] * 2500
QUEUE = {"speeds": 1, "slots": 1, "load": 1, "discipline": "ps"}


def command_line(line):
    program = os.environ.get("HYPERLB", "cargo run --quiet --").split()
    return subprocess.run(
        [*program, *line.split(), "--format", "json"], cwd=ROOT, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("compare", hyperlb.compare),
        (
            "solve push --load 0.9 --update-rate 0.3 --timer exp",
            lambda: hyperlb.solve("push", load=0.9, update_rate=0.3, timer="exp", servers=None),
        ),
        (
            "simulate push --speeds 2,1 --load 0.5 --budget 1 --stale --horizon 99",
            lambda: hyperlb.simulate(
                "push", speeds=np.array([2, 1]), load=np.float64(0.5), budget=1, stale=np.True_, horizon=99
            ),
        ),
        (
            "plan pull --find load --budget 0.3 --max-p99 7.5",
            lambda: hyperlb.plan("pull", find="load", budget=0.3, max_p99=7.5),
        ),
        (
            "capacity --max-queue 1e3 --update-rate 0.01",
            lambda: hyperlb.capacity(max_queue=1e3, update_rate=0.01),
        ),
        (
            "buffers --speeds 3,1 --total-slots 9 --load 1",
            lambda: hyperlb.buffers(speeds=(3, 1), total_slots=9, load=1),
        ),
        ("fit weibull:shape=0.7", lambda: hyperlb.fit("weibull:shape=0.7")),
        ("order exp erlang:k=2", lambda: hyperlb.order("exp", "erlang:k=2")),
    ],
)
@pytest.mark.filterwarnings("ignore::hyperlb.AnswerWarning")
def test_an_answer_is_that_of_the_command_line(line, call):
    assert call() == json.loads(command_line(line).stdout)


@pytest.mark.parametrize(
    ("line", "policy", "flags"),
    [
        ("solve push --load 1.5 --budget 1", "push", {"load": 1.5, "budget": 1}),
        ("solve pusj", "pusj", {}),
        ("solve jiq --load nan", "jiq", {"load": math.nan}),
        ("solve jiq --load 0.5 --jobs missing.csv", "jiq", {"load": 0.5, "jobs": Path("missing.csv")}),
        ("solve jiq --load 0.5 --dispatchers 2", "jiq", {"load": 0.5, "dispatchers": 2}),
    ],
)
def test_bad_input_has_the_message_of_the_command_line(line, policy, flags):
    with pytest.raises(ValueError) as raised:
        hyperlb.solve(policy, **flags)
    assert command_line(line).stderr == f"error: {raised.value}\n"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"laod": 1}, "did you mean load"),
        ({"jobs": []}, "no numbers"),
        ({"jobs": [1, 2, -3]}, "line 3 holds -3"),
        ({"jobs": [1, math.inf]}, "line 2 holds Infinity"),
        ({"jobs": np.array([1, 2], dtype="m8[s]")}, "durations as numbers"),
        ({"jobs": np.ones((3, 2))}, "which column"),
        ({"jobs": pd.DataFrame({"a": [1]})}, "one column"),
        ({"jobs": [1, 2], "arrivals": [1, 2, 3]}, "2 sizes, but arrivals has 3"),
    ],
)
def test_bad_arguments_name_their_cause(flags, cause):
    with pytest.raises(ValueError, match=cause):
        hyperlb.solve("token", **QUEUE, **flags)


@pytest.mark.parametrize(
    "form", [list, tuple, iter, np.array, np.float32, pd.Series, lambda sizes: [*sizes, None, math.nan]]
)
def test_sizes_in_any_form_give_the_answer_of_their_file(form, tmp_path):
    path = tmp_path / "sizes.txt"
    path.write_text("\n".join(map(str, SIZES)))
    given, read = (
        hyperlb.simulate("jiq", jobs=jobs, servers=3, load=0.5, horizon=99) for jobs in (form(SIZES), path)
    )
    assert given["model"]["jobs_mean"] == np.mean(SIZES)
    assert given["mean_response"] == read["mean_response"]


@pytest.mark.filterwarnings("ignore::hyperlb.AnswerWarning")
@pytest.mark.parametrize("times", [[0, 1, 8], pd.Series(pd.to_datetime([0, 1, 8], unit="s"))])
def test_arrival_times_are_replayed_with_their_sizes(times):
    # Only the second job waits, for 3.
    answer = hyperlb.simulate("random", servers=1, load=0.5, jobs=[4, 1, 1], arrivals=times)
    assert answer["mean_response"] == pytest.approx(3)


@pytest.mark.parametrize("jobs", ["exp", [4, 1, 1]])
def test_gaps_are_not_taken_for_times(jobs):
    with pytest.raises(ValueError, match="not in order"):
        hyperlb.simulate("random", servers=1, load=0.5, jobs=jobs, arrivals=[3, 1, 2])


def test_the_rows_of_a_comparison_make_a_data_frame(tmp_path):
    frame = pd.DataFrame(hyperlb.compare(load=0.75, html=tmp_path / "report.html")["policies"]).set_index(
        "policy"
    )
    assert frame.loc["random", "mean_response"] == pytest.approx(4)
    assert "<svg" in (tmp_path / "report.html").read_text()


def test_a_saved_fit_serves_as_jobs_and_overwrites_nothing_else(tmp_path):
    hyperlb.fit("gamma:shape=0.5,mean=7", out=tmp_path / "fit.json", plot=tmp_path / "fit.svg")
    assert hyperlb.solve("jiq", load=0.5, jobs=tmp_path / "fit.json")["mean_response"] == pytest.approx(7)
    with pytest.raises(ValueError, match="not overwritten"):
        hyperlb.fit("exp", out=tmp_path / "fit.svg")


def test_warnings_are_issued():
    with pytest.warns(hyperlb.AnswerWarning, match="too few"):
        hyperlb.simulate("jiq", jobs=[1, 2], servers=2, load=0.5, horizon=9)


def test_long_work_lets_other_threads_run_and_ends_at_ctrl_c():
    # The timer is a Python thread, so it fires only if the GIL is free. The run would take hours.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        hyperlb.simulate("jiq", servers=100, load=0.9, horizon=5e8)
    before = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - before < 0.25


def test_the_types_cover_every_flag_and_match_the_module():
    assert list(_flags.Flags.__annotations__) == [flag.replace("-", "_") for flag in _native.FLAGS]
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "hyperlb._native"], check=True)


@pytest.mark.filterwarnings("ignore::hyperlb.AnswerWarning")
@pytest.mark.parametrize("module", [hyperlb, _commands, _sweep])
def test_the_examples_in_the_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0 and failed == 0


@pytest.mark.filterwarnings("ignore::hyperlb.AnswerWarning")
@pytest.mark.parametrize("page", ["python.md", "sweeps.md"])
def test_the_examples_in_the_manual(page, tmp_path):
    blocks = (ROOT / "docs" / page).read_text().split("```python\n")[1:]
    assert blocks
    script = tmp_path / "example.py"
    script.write_text("\n".join(block.split("```")[0] for block in blocks))
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)


def test_the_types_offer_the_words_of_each_flag():
    for annotation, words in zip(_flags.Flags.__annotations__.values(), _native.WORDS, strict=False):
        literals = [part for part in typing.get_args(annotation) if typing.get_origin(part) is typing.Literal]
        assert [word for literal in literals for word in typing.get_args(literal)] == words


def test_units_lists_and_other_names():
    answer = hyperlb.simulate(
        "least_conn",
        workers=[4, 2],
        weights="capacity",
        max_conns=4,
        queue_timeout=timedelta(milliseconds=250),
        jobs="exp:mean=50ms",
        qps=60,
        horizon="20s",
    )
    model = answer["model"]
    assert (model["servers"], model["unit"], model["queue_timeout"], model["load"]) == (2, "ms", 250, 0.5)
    with pytest.raises(ValueError, match="twice"):
        hyperlb.simulate("rr", servers=2, replicas=3, load=0.5)


def test_a_fleet_is_learnt_from_a_log(tmp_path):
    log = ROOT / "docs/busy.log.gz"
    fleet = hyperlb.learn([log], html=tmp_path / "fleet.html")
    assert (fleet["servers"], fleet["workers"], fleet["policy"]) == (4, 6, "round-robin")
    assert hyperlb.learn(log, html=tmp_path / "fleet.html") == fleet
    assert (tmp_path / "fleet.html").read_text().count("<svg") == 3
    with pytest.warns(hyperlb.AnswerWarning, match="too few"):
        answer = hyperlb.simulate("leastconn", log=log, by="path")
    assert [row["name"] for row in answer["classes"]] == ["/item/*", "/search", "/report"]


def test_events_are_a_list_and_get_a_page(tmp_path):
    events = ["error:at=10,for=10", "error:at=20,for=10,servers=2"]
    page = tmp_path / "run.html"
    answer = hyperlb.simulate(
        "rr", servers=4, load=0.5, event=events, duration=40, step=10, replications=200, html=page
    )
    losses = [step["loss_probability"] for step in answer["timeline"]]
    assert losses == pytest.approx([0, 0.25, 0.5, 0], abs=0.01)
    assert page.read_text().count("<svg") == 3


@pytest.mark.filterwarnings("ignore:these figures are for very many")
def test_a_limit_has_speeds_a_first_order_term_and_a_timeline():
    assert hyperlb.solve("random", speeds=[3, 1], load=0.25)["mean_response"] == pytest.approx(1.2)
    answer = hyperlb.solve(
        "jsq-d", load=0.9, servers=10, sampling="with-replacement", duration=10, step=5, warmup=0
    )
    assert answer["refined"]["mean_jobs"] == pytest.approx(2.35265 + 0.398643, rel=1e-5)
    assert [step["mean_jobs"] for step in answer["timeline"]] == pytest.approx([1.395645, 1.792742])
    assert hyperlb.solve("least-work", load=0.9)["mean_response"] == pytest.approx(2.05028544)
