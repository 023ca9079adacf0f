"""What the routines return: their output arguments, in the listings' order."""

from enum import IntEnum
from typing import NamedTuple

from gooding.classic._blocks import Other, Useful


class Tlamb(NamedTuple):
    """T and its derivatives in x; zero for those not asked for. With n = -1: 0, qz - x, qz + x, z + qx."""

    t: float
    dt: float
    d2t: float
    d3t: float


class Xlamb(NamedTuple):
    """`n` solutions, or -1 if the least time was not located. With two, `xpl` is the greater."""

    n: int
    x: float
    xpl: float


class Vlamb(NamedTuple):
    """`n` solutions. vrij and vtij are the radial and transverse velocity of solution i at point j.

    Those of a solution that does not exist are zero. Of two solutions, the first has the lower energy.
    """

    n: int
    vr11: float
    vt11: float
    vr12: float
    vt12: float
    vr21: float
    vt21: float
    vr22: float
    vt22: float


class Valamb(NamedTuple):
    """As `Vlamb`, with alpha = gm / a after each solution's velocities."""

    n: int
    vr11: float
    vt11: float
    vr12: float
    vt12: float
    al1: float
    vr21: float
    vt21: float
    vr22: float
    vt22: float
    al2: float


class Pv3els(NamedTuple):
    """The universal elements of section 3.1, with angles in radians.

    They are gm / a, the pericentre distance, the inclination, the node, the argument of pericentre and the
    time since pericentre.
    """

    al: float
    q: float
    ei: float
    bom: float
    om: float
    tau: float


class Els3pv(NamedTuple):
    """A position and a velocity."""

    x: float
    y: float
    z: float
    xdot: float
    ydot: float
    zdot: float


class Calcps(NamedTuple):
    """`num` Lambert solutions and, if there are any, the body's place from site 2 and its velocity."""

    num: int
    cx: float
    cy: float
    cz: float
    useful: Useful
    velocity: tuple[float, float, float]


class Event(IntEnum):
    """What a line of a trace records. The values are the labels in the listing of OBS3LS."""

    STARTERS_REPLACED = 4
    STEP_CUT = 5
    COMMON_PERPENDICULAR = 6
    ZERO_STARTERS = 7
    OVERSHOOT = 9
    INCREMENTS_REDUCED = 10
    ITERATION = 13


class _StepItems(NamedTuple):
    event: Event
    itnum: int
    ro1: float
    ro3: float
    f: float | None = None
    crit: float | None = None
    delnm: float | None = None


class Step(_StepItems):
    """A line of a trace: the ranges after the event, and the miss `f` before it, where there was one.

    The listing also prints `nflmod` when it cuts a step, and `fc` and `fcold` at an overshoot. These three
    are attributes alone, so that a step still unpacks into seven items.
    """

    nflmod: int | None = None
    fc: float | None = None
    fcold: float | None = None

    def __repr__(self) -> str:
        values = (f"{name}={value!r}" for name, value in step_values(self).items() if name != "event")
        return f"Step({self.event.name}, {', '.join(values)})"


def step_values(step: Step) -> dict[str, float]:
    """The values that belong to a step's event, by name."""
    return {name: value for name, value in (step._asdict() | vars(step)).items() if value is not None}


def traced(label: float, itnum: float, ro1: float, ro3: float, f: float, first: float, second: float) -> Step:
    """The step for a row that OBS3LS recorded. The event says what the last two values are."""
    event = Event(int(label))
    if event is Event.ITERATION:
        return Step(event, int(itnum), ro1, ro3, f, first, second)
    step = Step(
        event, int(itnum), ro1, ro3, f if event in (Event.OVERSHOOT, Event.INCREMENTS_REDUCED) else None
    )
    if event is Event.STEP_CUT:
        step.nflmod = int(first)
    elif event is Event.OVERSHOOT:
        step.fc, step.fcold = first, second
    return step


class Obs3ls(NamedTuple):
    """The last ranges, which are a solution if `other.nfail` is 0, and the trace if `other.lpr` was set."""

    ro1: float
    ro3: float
    useful: Useful
    other: Other
    trace: tuple[Step, ...]
