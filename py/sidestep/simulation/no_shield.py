"""What stands in for the shield when a simulation is run without it."""

from sidestep.protocol.messages import Cloud


class NoShield:
    """Passes everything, to show that the episodes would otherwise end badly."""

    def observe(self, cloud: Cloud) -> tuple[bytes, bytes]:
        return cloud.x, cloud.y

    def check(self, v: float, omega: float, now: float) -> tuple[float, float, None, None]:
        return v, omega, None, None
