"""A program written against this release's Python package. It must keep running, from this folder."""

import warnings

import hyperlb

warnings.simplefilter("ignore", hyperlb.AnswerWarning)
assert round(hyperlb.solve("push", load=0.9, update_rate=0.3, timer="exp")["mean_response"], 5) == 6.00811
answer = hyperlb.compare(jobs=[1, 2, 3, 4, 10] * 400, load=0.8)
assert [row["policy"] for row in answer["policies"][:3]] == ["push", "push", "pull"]
assert answer["model"]["fit"]["data"]["mean"] == 4
assert hyperlb.simulate("token", speeds=[2, 1], slots=[4, 2], load=0.9)["ci95"]["loss_probability"] > 0
assert hyperlb.buffers(speeds=[0.9, 0.1], total_slots=20, load=8)["slots"] == [13, 7]
assert hyperlb.capacity(max_queue=1, update_rate=1, timer="exp")["max_load"] == 0.5
assert 0.1 < hyperlb.plan("push", find="budget", load=0.9, max_p99=10)["found"] < 1
assert hyperlb.fit("requests.csv", column="duration", phases=3)["phases"] == 3
assert hyperlb.order("erlang:k=3", "exp")
assert len(hyperlb.sweep("solved.toml")) == 12
try:
    hyperlb.solve("random", load=1.5)
except ValueError:
    print("the released Python program runs")
