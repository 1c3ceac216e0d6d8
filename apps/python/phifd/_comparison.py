"""The result of `compare`."""

import json
from typing import Any

from . import _core
from ._notebook import as_html
from ._settings import PathLike


class Comparison(dict[str, Any]):
    """The JSON of `phifd compare`, with "runs" and "series". It prints as its tables."""

    def __init__(self, comparison: _core.Comparison) -> None:
        super().__init__(json.loads(comparison.json()))
        self._comparison = comparison

    def write(self, path: PathLike, plot: str = "") -> None:
        """Writes .html, .csv or .json, or as .png or .svg a `plot` such as "condition"."""
        self._comparison.write(path, plot)

    def __str__(self) -> str:
        return self._comparison.text()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _repr_html_(self) -> str:
        return as_html(str(self), self.write)
