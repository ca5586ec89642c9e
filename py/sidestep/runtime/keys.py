"""The folder of CURVE keys: the robot's pair, and the public key of each client that it allows."""

import re
from pathlib import Path

import zmq.auth
from zmq.utils import z85

from sidestep.common.errors import InputError
from sidestep.common.files import read_lines

ROBOT = "robot"
_NAME = re.compile(r"\w[\w-]{0,63}", re.ASCII)
_KEY = re.compile(r"""\s*(public|secret)-key\s*=\s*["']?([^"'\s]{40})["']?\s*""")


def add_client(folder: Path, name: str) -> list[Path]:
    """Makes a client's pair, and the robot's if need be. Returns the client's two files."""
    if not _NAME.fullmatch(name) or name.lower() == ROBOT:
        raise InputError(f"{name!r} cannot name a client: use letters and digits, such as laptop")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if any(folder.glob(f"{name}.key*")):
            raise InputError(f"{folder} has a key for {name}: delete it first, or use another name")
        for owner in [name] if any(folder.glob(f"{ROBOT}.key*")) else [ROBOT, name]:
            (folder / f"{owner}.key_secret").touch(mode=0o600)
            zmq.auth.create_certificates(folder, owner)
    except OSError as error:
        raise InputError(f"cannot write keys in {folder} ({error.strerror})") from None
    return [folder / f"{name}.key_secret", folder / f"{ROBOT}.key"]


def robot_keys(folder: Path) -> tuple[bytes, set[bytes]]:
    """The robot's secret key, and the public keys on its allow-list."""
    secret = _read(folder / f"{ROBOT}.key_secret", "secret")
    return secret, {_read(path, "public") for path in _clients(folder, "key")}


def client_keys(folder: Path) -> tuple[bytes, bytes]:
    """This client's secret key, and the robot's public key."""
    own = _clients(folder, "key_secret")
    if len(own) != 1:
        raise InputError(
            f"{folder} must hold one client's .key_secret file, not {len(own)}: "
            f"copy this host's and {ROBOT}.key from the robot"
        )
    return _read(own[0], "secret"), _read(folder / f"{ROBOT}.key", "public")


def _clients(folder: Path, suffix: str) -> list[Path]:
    paths = sorted(folder.glob(f"*.{suffix}"))
    return [path for path in paths if path.stem != ROBOT and not path.name.startswith(".")]


def _read(path: Path, half: str) -> bytes:
    # Read as any text file is, since these are copied between systems.
    for line in read_lines(path):
        if (found := _KEY.fullmatch(line)) and found[1] == half:
            key = found[2].encode()
            if set(key) <= set(z85.Z85CHARS):
                return key
    raise InputError(f"{path} holds no {half} key: make it again with `sidestep keys`")
