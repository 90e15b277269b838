"""The events of one step, in a binary heap: each comes no later than the two below it."""

from typing import Any

import numpy as np

from .._engine.compiling import part, subroutine

Event = tuple[float, int, int, int]  # the fields of EVENT


@subroutine
def push(queue: np.ndarray, clock: np.record, event: Event) -> None:
    """Add an event to the end, to be ordered later. It is counted even if there is no room."""
    if clock.queued < queue.size:
        _write(queue, clock.queued, event)
    clock.queued += 1


@subroutine
def order(queue: np.ndarray, clock: np.record, ordered: int) -> None:
    """Lift each event after the first `ordered` to its place."""
    for n in range(ordered, clock.queued):
        event, hole = _read(queue, n), n
        while hole > 0 and queue[(hole - 1) // 2].time > event[0]:
            _write(queue, hole, _read(queue, (hole - 1) // 2))
            hole = (hole - 1) // 2
        _write(queue, hole, event)


@subroutine
def pop(queue: np.ndarray, clock: np.record) -> Event:
    """Take out the earliest event. The last one sinks from the top to fill the hole."""
    clock.queued -= 1
    size, hole = clock.queued, 0
    earliest, last = _read(queue, 0), _read(queue, size)
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and queue[child + 1].time < queue[child].time
        if queue[child].time >= last[0]:
            break
        _write(queue, hole, _read(queue, child))
        hole = child
    _write(queue, hole, last)
    return earliest


@part
def _read(queue: np.ndarray, n: int) -> tuple[Any, ...]:
    event = queue[n]
    return event.time, np.int64(event.channel), np.int64(event.first), np.int64(event.second)


@part
def _write(queue: np.ndarray, n: int, event: Event) -> None:
    row = queue[n]
    row.time, row.channel, row.first, row.second = event
