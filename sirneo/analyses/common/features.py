"""What a request involves, in the terms of the table of methods."""

import numpy as np

from sirneo.kernels.posterior.model import Model
from sirneo.kernels.process import NEVER, Process
from sirneo.options.methods import COVERED_OPTIONS
from sirneo.outbreak.lowering import obstacles
from sirneo.outbreak.scenario import Scenario


def features(scenario: Scenario, *, in_time: bool = False) -> list[str]:
    dynamics = scenario.dynamics
    present = _of_model(dynamics) if isinstance(dynamics, Model) else _of_process(dynamics, in_time)
    present |= {
        "evidence": scenario.questions.has_evidence,
        "random-case": len(scenario.starts.cumulative) > 0,
    }
    further = [name for name in scenario.asked if name not in COVERED_OPTIONS]
    return [name for name, holds in present.items() if holds] + further


def _of_model(model: Model) -> dict[str, bool]:
    """Only methods that honour everything else honour these."""
    return dict.fromkeys(obstacles(model) or ["many-pairs"], True)


def _of_process(process: Process, in_time: bool) -> dict[str, bool]:
    course, timed = process.course, process.timed
    in_time = not timed and (in_time or not process.is_timeless)
    delays = course.has_latency or course.is_drawn or len(course.stage_recovery) > 0
    one_step = not delays and (course.duration == 1).all()
    memoryless = not delays and np.isin(course.duration, (1, NEVER)).all()
    return {
        "drawn": course.is_drawn,
        "drawn-in-time": course.is_drawn and (timed or in_time),
        "timed": timed,
        "timed-recovery": timed and course.has_recovery and not process.reinfection,
        "timed-delays": timed and not memoryless,
        "sis": process.reinfection,
        "random-course": bool(course.recovery.any()) or len(course.stage_recovery) > 0,
        "in-time": in_time,
        "course-in-time": in_time and not one_step,
        "endless": in_time and min(process.limits.until, process.horizon) >= NEVER,
        "schedule": process.limits.has_schedule,
        "schedule-recovery": process.limits.has_schedule and course.has_recovery,
    }
