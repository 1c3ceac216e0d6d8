"""How results show themselves in a notebook."""

import base64
import html
import tempfile
from collections.abc import Callable
from pathlib import Path

from ._errors import InputError


def as_html(text: str, write: Callable[[Path], None]) -> str:
    """The text, and the picture that `write` draws if gnuplot is there."""
    shown = f"<pre>{html.escape(text)}</pre>"
    with tempfile.TemporaryDirectory() as scratch:
        picture = Path(scratch, "picture.png")
        try:
            write(picture)
            encoded = base64.b64encode(picture.read_bytes()).decode()
        except (InputError, FileNotFoundError):
            return shown
    return f'{shown}<img width="640" alt="the result" src="data:image/png;base64,{encoded}">'
