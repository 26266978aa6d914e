"""What a request involves, in the terms of the table of methods."""

import numpy as np

from sirneo.kernels.process import NEVER
from sirneo.options.methods import COVERED_OPTIONS
from sirneo.outbreak.scenario import Scenario


def features(scenario: Scenario, *, in_time: bool = False) -> list[str]:
    process, questions = scenario.process, scenario.questions
    course, timed = process.course, process.timed
    in_time = not timed and (in_time or not process.is_timeless)
    delays = course.latency.any() or len(course.stage_recovery) > 0
    one_step = not delays and (course.duration == 1).all()
    memoryless = not delays and np.isin(course.duration, (1, NEVER)).all()
    present = {
        "timed": timed,
        "timed-recovery": timed and course.has_recovery and not process.reinfection,
        "timed-delays": timed and not memoryless,
        "sis": process.reinfection,
        "random-course": course.is_random or len(course.stage_recovery) > 0,
        "in-time": in_time,
        "course-in-time": in_time and not one_step,
        "endless": in_time and min(process.limits.until, process.horizon) >= NEVER,
        "schedule": process.limits.has_schedule,
        "schedule-recovery": process.limits.has_schedule and course.has_recovery,
        "evidence": questions.has_evidence,
        "random-case": len(process.starts.cumulative) > 0,
    }
    further = [name for name in scenario.asked if name not in COVERED_OPTIONS]
    return [name for name, holds in present.items() if holds] + further
