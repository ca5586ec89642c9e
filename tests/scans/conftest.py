import pytest


@pytest.fixture
def plan(cli, tmp_path):
    """Runs `sidestep plan` on a file with that text or those bytes."""

    def run(content, *options):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "scans").write_bytes(data)
        return cli("plan", tmp_path / "scans", "--json", *options)

    return run
