"""Sweeps, here and on executors."""

import json
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import hyperlb

pytestmark = pytest.mark.filterwarnings("ignore::hyperlb.AnswerWarning")

GRID = {
    "command": "simulate",
    "policy": ["jiq", "jsq-d"],
    "servers": 9,
    "horizon": 50,
    "load": [0.5, 0.7, 1.5],
}


def test_the_rows_make_a_data_frame(tmp_path):
    loads = np.linspace(0.1, 0.9, 5)
    frame = pd.DataFrame(hyperlb.sweep(command="solve", policy="random", load=loads, plot=tmp_path / "a.svg"))
    assert list(frame["load"]) == list(loads)
    assert list(frame["mean_response"]) == pytest.approx(1 / (1 - loads))
    assert (tmp_path / "a.svg").read_text().startswith("<svg")


def test_a_comparison_has_a_row_for_each_policy():
    frame = pd.DataFrame(hyperlb.sweep(command="compare", load=[0.5, 0.75]))
    assert list(frame[frame["policy"] == "random"]["mean_response"]) == pytest.approx([2, 4])


def test_keys_and_a_file_are_the_same_sweep(tmp_path):
    path = tmp_path / "grid.toml"
    path.write_text(
        'command = "solve"\npolicy = "token"\nspeeds = "2,1"\nslots = ["1,1", "3,2"]\nload = {from = 1, to = 2, steps = 3}'
    )
    keys = {"speeds": "2,1", "slots": [[1, 1], (3, 2)], "load": {"from": 1, "to": 2, "steps": 3}}
    assert hyperlb.sweep(command="solve", policy="token", **keys) == hyperlb.sweep(path)


def test_numbers_as_jobs_are_a_trace_and_several_are_an_axis():
    def means(jobs):
        return [row["model"]["jobs_mean"] for row in hyperlb.sweep(command="fit", phases=2, jobs=jobs)]

    assert means(np.array([1, 2, 9])) == [4]
    assert means([[1, 2, 9], "exp:mean=3", np.array([1.0, 3.0])]) == [4, 3, 2]


def test_a_failed_point_is_a_row_and_a_warning():
    with pytest.warns(hyperlb.AnswerWarning, match="2 of 6 points failed"):
        assert ["error" in row for row in hyperlb.sweep(GRID)] == [False, False, True] * 2


def forked():
    return ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("fork"))


@pytest.mark.parametrize("executor", [ThreadPoolExecutor, forked])
@pytest.mark.parametrize("name", ["rows.jsonl", "rows.csv"])
def test_an_executor_gives_the_local_rows_and_resumes_a_local_file(executor, name, tmp_path):
    path = tmp_path / name
    local = hyperlb.sweep(GRID, out=path)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    with executor() as workers:
        assert hyperlb.sweep(GRID, out=path, executor=workers) == local
        assert hyperlb.sweep(GRID, shard="2/4", executor=workers) == hyperlb.sweep(GRID)[1::4]
    assert path.read_bytes() == whole


def test_cheap_points_share_their_tasks():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    grid = {"command": "capacity", "max_queue": range(1, 101), "update_interval": range(1, 201)}
    with Counting(2) as workers:
        assert hyperlb.sweep(grid, executor=workers) == hyperlb.sweep(grid)
        assert workers.tasks < 5000


def test_the_output_of_another_sweep_is_refused(tmp_path):
    path = tmp_path / "rows.jsonl"
    hyperlb.sweep(GRID, out=path)
    whole = path.read_bytes()
    with pytest.raises(ValueError, match="another sweep"):
        hyperlb.sweep(GRID, seed=2, out=path)
    assert path.read_bytes() == whole


def test_ctrl_c_keeps_the_rows_so_far_and_frees_the_file(tmp_path):
    path, grid = tmp_path / "rows.jsonl", {**GRID, "policy": "jiq", "load": 0.5, "horizon": [9, 1e9]}
    for _ in range(2):
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            hyperlb.sweep(grid, out=path)
    assert [json.loads(line)["point"] for line in path.read_text().splitlines()] == [1]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGKILL, and cannot read a locked file")
def test_a_dask_cluster_loses_a_worker_but_no_row(tmp_path, monkeypatch):
    distributed = pytest.importorskip("dask.distributed")
    driver, elsewhere = tmp_path / "driver", tmp_path / "workers"
    driver.mkdir()
    elsewhere.mkdir()
    (driver / "sizes.txt").write_text("\n".join(str(1 + size % 17) for size in range(10_000)))
    grid = {**GRID, "jobs": "sizes.txt", "horizon": 2e5, "load": np.linspace(0.3, 0.8, 20)}
    path = driver / "rows.jsonl"
    rows_at_the_kill = []

    def kill_in_the_middle(worker):
        while not path.exists() or len(path.read_bytes().splitlines()) < 5:
            time.sleep(0.005)
        os.kill(worker, signal.SIGKILL)
        rows_at_the_kill.append(len(path.read_bytes().splitlines()))

    # The workers start in a folder where the name of the trace leads nowhere.
    monkeypatch.chdir(elsewhere)
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        distributed.Client(cluster) as client,
    ):
        monkeypatch.chdir(driver)
        assert not any(client.run(os.path.exists, "sizes.txt").values())
        killer = threading.Thread(
            target=kill_in_the_middle, args=[min(client.run(os.getpid).values())], daemon=True
        )
        killer.start()
        rows = hyperlb.sweep(grid, out=path, executor=client.get_executor())
        killer.join()

    assert rows_at_the_kill[0] < 30
    assert [row["point"] for row in rows] == list(range(1, 41)) and not any("error" in row for row in rows)
    assert rows == hyperlb.sweep(grid) == [json.loads(line) for line in path.read_text().splitlines()]
