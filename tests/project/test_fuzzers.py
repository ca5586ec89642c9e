"""`make fuzz` takes hours, so this shows only that each of its Python targets still runs."""

import contextlib

from conftest import ROOT
from sidestep import InputError


def test_every_target_takes_its_seeds(tmp_path_factory, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from fuzz.targets import TARGETS

    for name, (read, (first, *others)) in TARGETS.items():
        read(first, tmp_path_factory.mktemp(name))
        for seed in others:
            with contextlib.suppress(InputError):  # Some are only the start of a file.
                read(seed, tmp_path_factory.mktemp(name))
