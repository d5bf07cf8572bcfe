"""Files that are slow to make and kept between runs."""

import hashlib
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path


def cached(folder: Path, fill: Callable[[Path], object]) -> Path:
    """`folder`, filled unless it is there. An interrupted fill leaves nothing behind."""
    if not folder.exists():
        print(f"making {folder}", file=sys.stderr)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            partial = Path(scratch, folder.name)
            partial.mkdir()
            fill(partial)
            partial.rename(folder)
    return folder


def fingerprint(text: str) -> str:
    """Names what is built from `text`, so that a changed program is built again."""
    return hashlib.sha256(text.encode()).hexdigest()[:12]
