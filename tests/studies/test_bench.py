def test_every_benchmark_runs(cli):
    (result,) = cli("bench", "--quick", "--json", "--set", "lidar.rate=20").json
    for name in "plan", "latency", "simulation", "memory":
        figures = result[name]["sidestep"]
        assert 0 < figures["p50"] <= figures["p99"] <= figures["max"]
    assert result["checker"]["search, 100,000 states, 100 wide"]["sidestep"] > 0
    assert result["translation"]["all 22, 3"]["sidestep"] > 0
    assert result["monitor"]["step: one way"]["sidestep"] > 0
    assert result["shield"]["disc, slowed by a wall"]["plans"] > 0
    assert result["synthesis"]["zones"]["sidestep"] > 0
    assert result["manoeuvres"]["a step with no plan"]["p50"] > 0
    assert result["memory"]["seconds to the first command"] > 0
    assert result["regions"]["tasks, keep-out"]["drawing"] > 0
