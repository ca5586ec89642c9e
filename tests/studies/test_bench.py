import pytest

from sidestep.bench import fitness


def test_every_benchmark_runs(cli, monkeypatch):
    # No machine is then brisk enough to be given more than the fewest samples.
    monkeypatch.setattr("sidestep.cli.bench.BRISK", 0.0)
    (result,) = cli("bench", "--quick", "--json", "--set", "lidar.rate=20").json
    for name in "plan", "latency", "simulation", "memory":
        figures = result[name]["sidestep"]
        assert 0 < figures["p50"] <= figures["p99"] <= figures["max"]
    assert result["checker"]["search, 10,000 states, 100 wide"]["sidestep"] > 0
    assert result["translation"]["all 22, 3"]["sidestep"] > 0
    assert result["monitor"]["step: one way"]["sidestep"] > 0
    assert result["shield"]["disc, slowed by a wall"]["plans"] > 0
    assert result["synthesis"]["zones"]["sidestep"] > 0
    assert result["manoeuvres"]["a step with no plan"]["p50"] > 0
    assert result["memory"]["seconds to the first command"] > 0
    assert result["regions"]["tasks, keep-out"]["drawing"] > 0
    assert 0 < result["fitness"]["an errand"]["p50"] < result["fitness"]["through a crowd"]["max"]


@pytest.mark.parametrize(
    ("seconds", "words"), [(0.01, "is fast enough"), (0.08, "2.0 times too slow")]
)
def test_an_owner_is_told_whether_the_machine_is_fast_enough(config, monkeypatch, seconds, words):
    monkeypatch.setattr(fitness, "errand", lambda *_: [0.001, seconds])
    assert words in fitness.verdict(fitness.measure(config, 0.1))
