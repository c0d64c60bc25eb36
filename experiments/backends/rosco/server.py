"""The socket. ROSCO waits for each reply for ever, so none is withheld for longer than the user allows."""

from collections.abc import Callable
from time import monotonic

from experiments.backends.rosco.farm import RemoteFarm
from experiments.backends.rosco.protocol import Reading
from plant.errors import InputError, import_extra

LINGER = 30.0
"""Once a turbine has ended, the others are given up after this long without a request, s."""
_POLL_MS = 50
_LARGEST_REQUEST = 4096


def answer_requests(farm: RemoteFarm, address: str, wait: float, listening: Callable[[str], None]) -> None:
    """Until the simulation ends. A control step waits up to ``wait`` seconds for the turbines that are behind.

    One that misses this is not waited for again until it calls.
    """
    zmq = import_extra("zmq", "serve")
    # A REP socket could hold only one request at a time.
    with zmq.Context() as context, context.socket(zmq.ROUTER) as socket:
        socket.setsockopt(zmq.LINGER, 1000)
        socket.setsockopt(zmq.MAXMSGSIZE, _LARGEST_REQUEST)
        try:
            socket.bind(address)
        except zmq.ZMQError as error:
            raise InputError(
                f"Cannot listen on {address}: {zmq.strerror(error.errno)}. Give a free address, such as "
                "tcp://127.0.0.1:5556, here and in ZMQ_CommAddress."
            ) from None
        listening(socket.getsockopt_string(zmq.LAST_ENDPOINT))
        held: list[tuple[list[bytes], Reading, float]] = []
        absent, heard = set[int](), monotonic()
        while held or not (all(farm.ended) or (any(farm.ended) and monotonic() - heard > LINGER)):
            if socket.poll(_POLL_MS):
                *envelope, request = socket.recv_multipart()
                received = farm.receive(request)
                if isinstance(received, bytes):
                    socket.send_multipart([*envelope[:2], received])
                else:
                    heard = monotonic()
                    absent.discard(received.turbine)
                    held.append((envelope[:2], received, heard + wait))
            for entry in list(held):
                envelope, reading, deadline = entry
                late = farm.awaited(reading) - absent if wait else set()
                if late and monotonic() < deadline:
                    continue
                for index in sorted(late):
                    farm.record(f"The turbine with ZMQ_ID {index + 1} was over {wait:g} s late")
                absent |= late
                socket.send_multipart([*envelope, farm.answer(reading)])
                held.remove(entry)
