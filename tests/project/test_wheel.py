import json
import os
import subprocess
import sys
import zipfile

from conftest import ROOT
from sidestep.emulation.run import PATIENCE


def test_the_wheel_holds_everything_and_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "maturin", "build", "--release", "--out", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*-abi3-*.whl")
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)

    for folder, inside in [
        ("py/sidestep", ""),
        ("actors", "actors"),
        ("bench", "bench"),
        ("config", "presets"),
    ]:
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (
                ".py",
                ".pyi",
                ".toml",
                ".html",
                ".css",
                ".js",
                ".structuredslugs",
                ".txt",
            ):
                assert (site / "sidestep" / inside / path.relative_to(ROOT / folder)).is_file()

    where = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}, "text": True}

    def run(*arguments):
        return subprocess.check_output([sys.executable, *arguments], **where)

    assert run("-c", "import sidestep._core; print(sidestep._core.__file__)").startswith(str(site))
    assert json.loads(run("-m", "sidestep", "run", "--goal=0.4,0", "--json"))["reached"]

    # The example plug-in, installed beside it. With no goal, it drives at the box ahead.
    flags = "--quiet", "--no-index", "--no-deps", "--no-build-isolation"
    run("-m", "pip", "install", *flags, "--target", site, ROOT / "examples/plugin")
    options = "--set=planner=creep", "--set=options.creep.speed=0.15", "--record=run.mcap"
    summary = json.loads(run("-m", "sidestep", "sim", "--duration=6", "--json", *options))
    assert (summary["blocked"], summary["collisions"]) == (True, 0)
    assert "are identical" in run("-m", "sidestep", "replay", "run.mcap")

    command = sys.executable, "-m", "sidestep", "run", f"--duration={PATIENCE}", *options
    with subprocess.Popen(command, stdout=subprocess.PIPE, **where) as live:
        assert any("blocked" in line.lower() for line in live.stdout)
        live.terminate()
        assert "0 collisions" in live.stdout.read() and live.wait() == 0
    assert "are identical" in run("-m", "sidestep", "replay", "run.mcap")
