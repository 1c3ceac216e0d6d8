"""The commands of the program, as functions."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._arrays import floats
from ._comparison import Comparison
from ._errors import InputError, warn
from ._functions import ArrayFunction
from ._lifetime import running
from ._result import Result
from ._settings import PathLike, Problem, Settings, flattened, is_list, plain_text
from ._system import LinearSystem

Paths = PathLike | Iterable[PathLike]
Section = Mapping[str, Any]
Datum = str | float | Callable[..., Any]


def solve(problem: Problem = None, /, *, on_frame: Callable[[Result], object] | None = None,
          plugin_path: Paths = (), **sections: Section) -> Result:
    """Solves as `phifd solve` does, and writes the files that `output` names.

    `problem` is a problem file, a scan or a mesh, or an array that is a scan. Each section is a
    dict of keys that override the file's; None unsets one. In a problem in time, `on_frame` gets
    the result at each output time.
    """
    request = Settings(problem, sections, plugin_path).request

    def show(frame: _core.Result) -> object:
        return on_frame(Result(frame)) if on_frame else None

    with running():
        result = Result(request.solve(show if on_frame else None))
    warn(result.summary["warnings"])
    return result


def check(problem: Problem = None, /, *, plugin_path: Paths = (), **sections: Section) -> Result:
    """Examines the shape and assembles the system, without solving. The result has no u."""
    with running():
        result = Result(Settings(problem, sections, plugin_path).request.check())
    warn(result.summary["warnings"])
    return result


def transport(problem: Problem = None, /, *, plugin_path: Paths = (),
              **sections: Section) -> dict[str, Any]:
    """Porosity, and conductivity and tortuosity by axis, as `phifd transport --json` gives them."""
    with running():
        report: dict[str, Any] = json.loads(
            Settings(problem, sections, plugin_path).request.transport())
    warn(report["warnings"])
    return report


def compare(problem: Problem = None, /, *, vary: Section | None = None, plugin_path: Paths = (),
            **sections: Section) -> Comparison:
    """Solves for each combination of values, as in vary={"grid.n": [40, 80, 160]}.

    The first key is the horizontal axis. Values may be functions and Python plugins too. A run
    that fails is marked in its row, and warned of.
    """
    settings = Settings(problem, sections, plugin_path)
    variations = []
    for key, values in flattened(vary or {}):
        if key == "grid.box" and settings.has_sampled_phi:
            raise InputError("an array of phi lies on one box, so grid.box cannot be varied")
        texts = [settings.text(key, value) for value in values] if is_list(values) else []
        variations.append((key, ", ".join(texts) or settings.text(key, values), texts))
    with running():
        made = settings.request.compare(variations)
    comparison = Comparison(made)
    warn(made.warnings())
    warn(f"the run with {run['varied']} failed: {run['failure']}"
         for run in comparison["runs"] if "failure" in run)
    return comparison


def report_card(strategy: Any, file: PathLike | None = "report-card.html", *,
                plugin_path: Paths = (), **options: Any) -> dict[str, Any]:
    """Runs a strategy, with its own options, through the suite of `phifd report-card`.

    It writes the report to `file`, returns the JSON, and warns of failures and breaches.
    """
    settings = Settings(None, {"boundary": options}, plugin_path)
    with running():
        card: dict[str, Any] = json.loads(
            settings.request.report_card(settings.text("boundary.strategy", strategy), file))
    warn(card["breaches"] + card["failures"])
    return card


def plugins(plugin_path: Paths = ()) -> list[dict[str, Any]]:
    """The compiled plugins, each with its name, kind, summary, path and options."""
    found = json.loads(Settings(None, {}, plugin_path).request.plugins())
    warn(found["warnings"])
    return list(found["plugins"])


def set_threads(count: int) -> None:
    """For the calls that this thread makes. By default it is OMP_NUM_THREADS, or every core."""
    if count < 1:
        raise InputError("there must be at least one thread")
    _core.set_thread_count(count)


class Simulation(LinearSystem):
    """A problem that is cut and assembled once, for any number of solves. It writes no files."""

    def __init__(self, problem: Problem = None, /, *, plugin_path: Paths = (),
                 **sections: Section) -> None:
        settings = Settings(problem, sections, plugin_path)
        self._in_time = settings.in_time
        with running():
            self._prepared = settings.request.prepare()
        super().__init__(self._prepared.simulation, self.check().summary["dimension"])

    def check(self) -> Result:
        """The set-up alone."""
        return Result(self._prepared.check())

    def solve(self, *, f: Datum | None = None, g: Datum | Mapping[str, Datum] | None = None,
              exact: Datum | None = None, guess: Result | ArrayLike = (),
              estimate: bool = False) -> Result:
        """Solves with other data; whatever is left out is the problem's.

        `g` is that of the boundary, or a dict by the names of surfaces. `exact` only measures the
        errors. A `guess`, such as an earlier result, saves iterations.
        """
        by_surface = g if isinstance(g, Mapping) else {} if g is None else {"boundary": g}

        def datum(key: str, value: Datum) -> str | _core.Formula:
            return (ArrayFunction(value, key, self._in_time).formula() if callable(value)
                    else plain_text(key, value))

        with running():
            result = Result(self._prepared.solve(
                None if f is None else datum("f", f),
                {name: datum("g", value) for name, value in by_surface.items()},
                None if exact is None else datum("exact", exact),
                floats(guess.vector if isinstance(guess, Result) else guess), estimate))
        if f is not None or by_surface:
            result._has_other_data = True
        warn(result.summary["warnings"])
        return result
