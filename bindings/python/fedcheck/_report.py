"""The result of a check, a proof or a monitor."""

from __future__ import annotations

import html
import json
import os
from typing import Any, Literal, cast

from . import _native
from ._options import flags

Verdict = Literal["pass", "fail", "pending"]


class Report:
    """All that a job found. It prints as the command's text, and can be pickled."""

    def __init__(self, native: _native.Report) -> None:
        self._native = native

    @property
    def verdict(self) -> Verdict:
        """The worst verdict. A broken assumption and a model's range error are failures too."""
        return cast("Verdict", self._native.verdict)

    @property
    def assertions(self) -> dict[str, dict[str, Any]]:
        """Each assertion's part of `to_dict()`, by its name."""
        return {outcome["name"]: outcome for outcome in self.to_dict()["assertions"]}

    def to_dict(self) -> dict[str, Any]:
        """The JSON report."""
        return cast("dict[str, Any]", json.loads(self.render("json")))

    def render(self, format: str, **options: object) -> str:
        """The report as `--format` prints it: text, json, html, junit, csv or matrix."""
        return self._native.render(format, flags(options))

    def save(self, path: str | os.PathLike[str], **options: object) -> None:
        """Write the report in the format of the ending: .html, .json, .xml, .csv or .txt.

        The options, here and for `render`, are `title`, `banner`, `date` and `pending`.
        """
        self._native.save(path, flags(options))

    def __bool__(self) -> bool:
        """Whether the command would exit with 0, so that `assert report` is a test."""
        return self.verdict == "pass" and not self._native.is_cut_short

    def __repr__(self) -> str:
        warnings = self.to_dict()["warnings"]
        return "\n".join([*warnings, self.render("text").rstrip()])

    def _repr_html_(self) -> str:
        # In a frame of its own, the page's style and script cannot touch the notebook.
        page = html.escape(self.render("html"))
        style = "width: 100%; height: 36em; border: 0; resize: vertical"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
