"""Summarises samples, and lays results out as text."""

import os
import platform
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sidestep import _core

Result = dict[str, Any]
"""Rows of figures by name, and then single figures by name."""


def spread(samples: Sequence[float], scale: float = 1.0) -> dict[str, float]:
    p50, p99, most = scale * np.percentile(samples, [50, 99, 100])
    return {"p50": float(p50), "p99": float(p99), "max": float(most)}


def machine() -> Result:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = [
        line.partition(":")[2].strip() for line in lines if line.startswith(("model name", "Model"))
    ]
    return {
        "processor": models[0] if models else platform.machine(),
        "cores": f"{os.cpu_count()} cores",
        "kernel": _core.kernels()[0],
        "python": f"Python {platform.python_version()}",
        "numpy": f"NumPy {np.__version__}",
    }


def render(result: Result) -> str:
    width = max(map(len, result))
    lines: list[str] = []
    heading: list[str] = []
    for name, value in result.items():
        cells = value if isinstance(value, Mapping) else {"": value}
        if isinstance(value, Mapping) and list(cells) != heading:
            heading = list(cells)
            lines.append(f"  {'':{width}}" + "".join(f"  {key:>9}" for key in heading))
        figures = "".join(f"  {_figure(cell):>{max(9, len(key))}}" for key, cell in cells.items())
        lines.append(f"  {name:{width}}{figures}")
    return "\n".join(lines)


def _figure(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)
