"""Where the Cypher files and examples are: inside the wheel, or beside the package in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

CYPHER = _ROOT / "cypher"
EXAMPLES = _ROOT / "examples"
