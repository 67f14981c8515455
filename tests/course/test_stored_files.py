"""What a reader without a kernel sees, and what nbval needs in order to compare anything."""

import re

import nbformat
import pytest
from support import NOTEBOOKS, ROOT, SHEETS

ALL_NOTEBOOKS = NOTEBOOKS + SHEETS + sorted((ROOT / "notebooks" / "solutions").glob("*.ipynb"))


@pytest.mark.parametrize("path", ALL_NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_stored_executed_and_clean(path):
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "widgets" not in notebook.metadata and path.stat().st_size < 1e6
    for cell in code:
        assert not any(output.get("name") == "stderr" for output in cell.outputs)
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                assert len(output.metadata["image/png"]["alt"]) > 30, cell.source
        is_folded = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert is_folded == ("hide-input" in cell.metadata.get("tags", [])), cell.source
        if re.match(r"\w+\.show\(", cell.source):
            assert ["image/png" in output.data for output in cell.outputs] == [True]
