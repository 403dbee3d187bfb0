import ast
from pathlib import Path

import optfish.files

STAGES = ["formats", "layout", "columns", "series"]


def test_a_stage_imports_no_later_one():
    for position, stage in enumerate(STAGES):
        later = tuple(f"optfish.files.{name}." for name in STAGES[position + 1 :])
        for path in (Path(optfish.files.__file__).parent / stage).glob("*.py"):
            imports = [
                node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)
            ]
            assert [(path.name, node.module) for node in imports if node.module.startswith(later)] == []
