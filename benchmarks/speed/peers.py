"""Each job beside its peer, on the same data, each in a new process."""

from importlib.util import find_spec

import numpy as np
from support import header, in_new_process, measure_r, row, seconds

from speed.jobs import JOBS

_ENOUGH_SECONDS = 2


def _timed(call):
    answer = call()  # compiles
    once = seconds(call, 1)
    return min(once, seconds(call, int(np.clip(_ENOUGH_SECONDS / once, 2, 25)))), answer


def _measure(name, who):
    job = JOBS[name]
    data = job.data()
    return _timed(lambda: getattr(job, who)(data))


def _peer(name, data):
    """Its seconds, answer and peak MB; None if it is not installed."""
    job = JOBS[name]
    if not callable(job.peer):
        return measure_r(job.package, *job.peer, data, repeats=job.r_runs)
    if find_spec(job.package) is None:
        return None
    (taken, answer), peak = in_new_process(_measure, name, "peer")
    return taken, answer, peak


def report(names):
    """Returns the jobs whose answers do not agree."""
    header("Job", "Peer", "Ours, s", "Peer, s", "Times faster", "MB: ours, peer", "Agreement")
    disagreeing = []
    for name in names or JOBS:
        job, data = JOBS[name], JOBS[name].data()
        job.ours(data)  # so that the compiler's memory is not counted
        (ours, answer), peak = in_new_process(_measure, name, "ours")
        if (peer := _peer(name, data)) is None:
            row(job.title, job.package, f"{ours:.3f}", "not run", "", f"{peak:.0f}", "")
            continue
        gap, ratio = job.gap(answer, peer[1], data), peer[0] / ours
        agrees = gap <= job.allowed
        disagreeing += [] if agrees else [name]
        row(
            *(job.title, job.package, f"{ours:.3f}", f"{peer[0]:.2f}"),
            f"{ratio:.1f}" if ratio < 20 else f"{ratio:.0f}",
            f"{peak:.0f}, {peer[2]:.0f}",
            f"{'' if agrees else 'DISAGREE: '}{job.measure} {gap:.0e}",
        )
    return disagreeing
