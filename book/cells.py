"""What stands in the book for a code cell: its outputs, a live explorer, or answer boxes."""

import json
import re
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np
from nbformat.v4 import new_markdown_cell, new_output

from book.exercises import CHECK, answer_boxes

_HOW_TO_RUN = '<a href="{}index.html#get-the-notebooks">run the notebook</a>'
_PICTURE, _WIDGET = "image/png", "application/vnd.jupyter.widget-view+json"
_NO_ALT = "A figure, drawn by the code of this cell."


def adapted(cell: Any, explorers: list[Any], keys: dict[str, Any] | None, up: str) -> list[Any]:
    """`up` leads to the site's root. `keys` is None in a solution, whose checks are kept."""
    how_to_run = _HOW_TO_RUN.format(up)
    alts = [output.get("metadata", {}).get(_PICTURE, {}).get("alt") for output in cell.outputs]
    cell.metadata["mystnb"] = {"image": {"alt": next(filter(None, alts), _NO_ALT)}}
    if any(explorers):
        cell.outputs = [output for output in cell.outputs if not is_explorer(output)]
        cell.outputs += [_html(explorer_html(drawn, up)) for drawn in explorers if drawn]
    elif explorers:
        cell.outputs.append(_html(_note(f"This explorer needs Python: {how_to_run}.")))
    elif "@with_button" in cell.source:
        cell.outputs = [_html(_note(f"This button needs Python: {how_to_run}."))]
    if explorers and re.fullmatch(r'\w+\.show\((\s*"[^"]*")*\)\s*', cell.source):
        cell.metadata["tags"] = ["remove-input"]
    for output in cell.outputs:
        output.get("data", {}).pop(_WIDGET, None)  # Sphinx would fetch its script from elsewhere

    if keys is None or not CHECK.search(cell.source):
        return [cell]
    cell.outputs = [out for out in cell.outputs if "not attempted yet" not in out.get("text", "")]
    cell.source, boxes = answer_boxes(cell.source, keys)
    after = new_markdown_cell(boxes or _note(f"To have this answer checked, {how_to_run}."))
    after.source = f"<div>{after.source}</div>"
    return [cell, after] if cell.source else [after]


def is_explorer(output: Any) -> bool:
    """An explorer's stored text lists the values of its controls, in brackets."""
    data = output.get("data", {})
    return _WIDGET in data or (_PICTURE in data and data.get("text/plain", "").startswith("["))


def explorer_html(description: dict[str, Any], up: str) -> str:
    """The default frame is in the page itself, so that it shows without a script, and in print."""
    controls = description["controls"]
    start = np.ravel_multi_index(
        [c["start"] for c in controls], [len(c["texts"]) for c in controls]
    )
    caption = "".join(
        f'<div class="{kind}">{escape(text)}</div>' for kind, text in description["captions"][start]
    )
    width, height = description["size"]
    data = escape(json.dumps({key: description[key] for key in ("controls", "captions")}))
    fixed = escape(", ".join(description["fixed"]))
    return (
        f'<div class="explorer" data-explorer="{data}">'
        f'<div class="controls">{"".join(map(_control, controls))}</div>'
        f'<img src="{up}{quote(description["folder"])}/{start}.webp" width="{width}" '
        f'height="{height}" alt="{escape(description["alt"] or _NO_ALT)}" '
        f'data-cuts="{description["cuts"]}">'
        f'<div class="messages" aria-live="polite">{caption}</div>'
        + (_note(f"Here {fixed}. To type your own, {_HOW_TO_RUN.format(up)}.") if fixed else "")
        + "</div>"
    )


def _control(control: dict[str, Any]) -> str:
    texts, start = list(map(escape, control["texts"])), control["start"]
    if control["is_choice"]:
        options = (
            f"<option{' selected' if k == start else ''}>{t}</option>" for k, t in enumerate(texts)
        )
        field = f'<select autocomplete="off">{"".join(options)}</select>'
    else:
        field = (
            f'<input type="range" autocomplete="off" min="0" max="{len(texts) - 1}" value="{start}"'
            f' aria-valuetext="{texts[start]}"><output>{texts[start]}</output>'
        )
    return f"<label><span>{escape(control['label'])}</span>{field}</label>"


def _note(text: str) -> str:
    return f'<p class="needs-python">{text}</p>'


def _html(text: str) -> Any:
    return new_output("display_data", {"text/html": text})
