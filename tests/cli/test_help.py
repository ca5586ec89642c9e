import pkgutil
import re

import pytest

import sidestep.cli


def help_for(cli, capsys, *command):
    """The words that begin the entries under each heading."""
    with pytest.raises(SystemExit):
        cli(*command, "--help")
    groups = re.findall(r"^(\w[^\n]*):\n((?:  .*\n)+)", capsys.readouterr().out, re.MULTILINE)
    return {title: re.findall(r"^  (\S+)", text, re.MULTILINE) for title, text in groups}


def test_every_command_is_listed_once_under_its_purpose(cli, capsys):
    groups = help_for(cli, capsys)
    del groups["installed, for --set"]
    modules = {module.name for module in pkgutil.iter_modules(sidestep.cli.__path__)}
    listed = [name for names in groups.values() for name in names]
    parts = {"options", "map_files", "narration", "scenarios", "study_options"}
    assert sorted(listed) == sorted(modules - parts)
    assert "stop" in groups["drive"] and max(map(len, groups.values())) <= 6


@pytest.mark.parametrize("command", ["run", "sim", "map", "plan"])
def test_many_options_come_in_short_groups(cli, capsys, command):
    groups = help_for(cli, capsys, command)
    assert groups["settings"] == ["--config", "--set"] and max(map(len, groups.values())) <= 7
