"""Draws the studies' figures."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sidestep.common.errors import needing
from sidestep.protocol.messages import Truth
from sidestep.simulation.world import Box, World
from sidestep.studies.folder import SIGNATURE, Folder, replace

with needing("study", "plotting"):
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

Groups = Mapping[str, Sequence[float]]
Tracks = Mapping[str, Mapping[str, Sequence[Truth]]]
MAX_CASES, MAX_LABEL = 60, 70


def cul_de_sac(
    folder: Folder, world: World, inside: Box, lengths: Mapping[str, Groups], tracks: Tracks
) -> None:
    with _figure(folder, "cul-de-sac", "Simulated: the cul-de-sac", (9, 8)) as figure:
        top, bottom = figure.subplots(2, len(lengths))
        for boxes, floor, method in zip(top, bottom, lengths, strict=True):
            _boxes(boxes, lengths[method])
            boxes.set(title=method, xlabel="start", ylabel="track inside (m)")
            _floor(floor, world, inside, tracks[method])
            floor.set(title=f"{method}: the first runs", xlim=(-1, 1), ylim=(-0.1, 1.9))
        highest = max(boxes.get_ylim()[1] for boxes in top)
        for boxes in top:
            boxes.set_ylim(-0.03 * highest, highest)


def playground(folder: Folder, world: World, inside: Box, seconds: Groups, tracks: Tracks) -> None:
    with _figure(folder, "playground", "Simulated: the playground", (13, 4.2)) as figure:
        boxes, *floors = figure.subplots(1, 3, width_ratios=(1, 2, 2))
        _boxes(boxes, seconds)
        boxes.set(ylabel="time in the cul-de-sac (s)")
        for floor, method in zip(floors, tracks, strict=True):
            _floor(floor, world, inside, tracks[method])
            floor.set(title=f"{method}: the run with most time inside")


def latency(folder: Folder, micros: Groups) -> None:
    with _figure(folder, "latency", "Planning time on simulated scans", (6, 4.5)) as figure:
        axes = figure.subplots()
        _boxes(axes, {f"{name}\n{len(each)} plans": each for name, each in micros.items()})
        axes.set(ylabel="microseconds")
        if any(micros.values()):
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")


def grid(folder: Folder, panels: Mapping[str, Groups]) -> None:
    names = list(next(iter(panels.values())))
    shown = names[:MAX_CASES]
    title = "Simulated" + f": the first {len(shown)} of {len(names)} cases" * (shown != names)
    with _figure(folder, "grid", title, (14, 1.5 + 0.3 * len(shown))) as figure:
        row = figure.subplots(1, len(panels), sharey=True)
        for axes, (what, groups) in zip(row, panels.items(), strict=True):
            axes.boxplot([groups[name] for name in shown], orientation="horizontal")
            axes.set(xlabel=what)
        row[0].set_yticks(range(1, len(shown) + 1), map(_shortened, shown))
        row[0].invert_yaxis()


@contextlib.contextmanager
def _figure(folder: Folder, name: str, title: str, size: tuple[float, float]) -> Iterator[Any]:
    # Names from users' files are drawn as they are written, whatever the user's own style says.
    plain = {
        "text.parse_math": False,
        "text.usetex": False,
        "axes.formatter.use_mathtext": False,
    }
    with matplotlib.rc_context(plain), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, image = Figure(size, layout="constrained"), io.BytesIO()
        figure.suptitle(title)
        yield figure
        figure.savefig(image, format="png", dpi=120, metadata={"Software": SIGNATURE})
    replace(folder.claim(f"{name}.png"), image.getvalue())


def _boxes(axes: Any, groups: Groups) -> None:
    axes.boxplot(list(groups.values()), tick_labels=list(groups), showfliers=False, widths=0.5)
    for place, values in enumerate(groups.values(), 1):
        across = [place + 0.3 * ((at + 0.5) / len(values) - 0.5) for at in range(len(values))]
        axes.plot(across, values, ".", color="tab:blue", alpha=0.5, zorder=1)


def _floor(axes: Any, world: World, inside: Box, tracks: Mapping[str, Sequence[Truth]]) -> None:
    axes.fill(*zip(*inside.corners(), strict=True), color="0.92")
    for box in world.box:
        axes.fill(*zip(*box.corners(), strict=True), color="black")
    for wall in world.wall:
        for segment in wall.segments():
            axes.plot(*zip(*segment, strict=True), color="black")
    for name, track in tracks.items():
        x, y, _ = zip(*(truth.pose for truth in track), strict=True)
        axes.plot(x, y, label=name, linewidth=1, marker="o", markevery=[0])
    axes.set(aspect="equal", xlabel="m")
    axes.legend(loc="upper left", fontsize="small")


def _shortened(name: str) -> str:
    half = MAX_LABEL // 2
    return name if len(name) <= MAX_LABEL else f"{name[:half]}...{name[-half:]}"
