"""A position controller for servo.yaml, standing in for the one that you test.

It goes into the background once it is ready, speaks Modbus TCP to the rig, and
ends when the rig does.
"""

import os
import socket
import struct
import time

RIG = ("127.0.0.1", 5020)
TARGET = 0.2  # m
GAIN = 4.0  # valve openings for each metre of error
WIDEST = 0.2  # valve opening
PERIOD = 0.01  # s


def connect() -> socket.socket:
    """Waits up to a minute for the rig."""
    for _ in range(6000):
        try:
            return socket.create_connection(RIG)
        except ConnectionRefusedError:
            time.sleep(PERIOD)
    raise SystemExit(f"no rig listens at {RIG}")


def ask(rig: socket.socket, request: bytes, length: int) -> bytes:
    """Sends a request to unit 1, and returns its answer of that length."""
    rig.sendall(struct.pack(">HHHB", 0, 0, 1 + len(request), 1) + request)
    answer = rig.recv(7 + length, socket.MSG_WAITALL)[7:]
    if len(answer) < length:
        raise ConnectionError
    return answer


def control(rig: socket.socket) -> None:
    while True:
        (position,) = struct.unpack(">2xf", ask(rig, struct.pack(">BHH", 4, 0, 2), 6))
        opening = max(-WIDEST, min(GAIN * (TARGET - position), WIDEST))
        ask(rig, struct.pack(">BHHBf", 16, 0, 2, 4, opening), 5)
        time.sleep(PERIOD)


if __name__ == "__main__" and os.fork() == 0:
    try:
        control(connect())
    except ConnectionError:
        pass  # the run has ended
