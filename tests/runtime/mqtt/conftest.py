import pytest

from runtime.mqtt.brokers import Listener, Mosquitto


@pytest.fixture
def mosquitto(tmp_path_factory):
    """It has not been started."""
    pytest.importorskip("paho.mqtt")
    broker = Mosquitto(tmp_path_factory.mktemp("broker"))
    yield broker
    broker.stop()


@pytest.fixture
def listen(mosquitto):
    listeners = []

    def listen():
        listeners.append(Listener(mosquitto.port))
        return listeners[-1]

    yield listen
    for listener in listeners:
        listener.close()
