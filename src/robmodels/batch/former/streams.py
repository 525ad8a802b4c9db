"""Resumes a stream: a new one from the same model takes over what the old one had seen.

A stream does not keep its values, so its state is copied and cannot be replayed.
"""

from dataclasses import replace
from typing import Any

from robmodels.batch.former.fits import model_record, monitor_arguments
from robmodels.batch.former.unpickler import StandIn
from robmodels.batch.refitting import Refitter
from robmodels.monitoring.sprt.stream import SPRTReading

STREAMS = ("ARStream", "SPRTStream", "StateStream")


def resume(old: StandIn, refitter: Refitter) -> Any:
    record = model_record(old["_model"])
    if old.name == "ARStream":
        record = replace(record, arguments=monitor_arguments(old["_tracker"]["training"]))
    stream = refitter.refit(record).stream()
    _carry(old, stream, "_last_tick")
    if old.name == "SPRTStream":
        _set(stream, "_reading", SPRTReading(*old["_reading"].arguments))
        return stream
    was, tracker = old["_tracker"], vars(stream)["_tracker"]
    if old.name == "StateStream":
        _carry(old, stream, "_count")
        _set(stream, "_units", replace(vars(stream)["_units"], **old["_units"].state))
        _carry(was, tracker, "mixture", "past", "latest", "states")
        return stream
    _carry(
        was, tracker, "recent", "recent_ticks", "windows", "alarmed", "maxima", "ordered", "limit"
    )
    _carry(was["distance"], tracker.distance, "count", "values", "tally", "sums", "training_sum")
    tracker.training = replace(tracker.training, seed=was["training"]["seed"])
    return stream


def _carry(old: StandIn, new: Any, *names: str) -> None:
    for name in names:
        _set(new, name, old[name])


def _set(new: Any, name: str, value: Any) -> None:
    if name not in vars(new):  # or a renamed attribute would silently start afresh
        raise AttributeError(f"{type(new).__name__} no longer has {name}")
    setattr(new, name, value)
