"""Where the recipe's own files are."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the recipe inside the package; a clone has it beside the package.
ROOT = PACKAGE / "_recipe" if (PACKAGE / "_recipe" / "Snakefile").is_file() else PACKAGE.parent


def source_digest(*subpackages: str) -> str:
    """Changes when the code does, so that a rule can depend on parts of the library."""
    digest = hashlib.sha256()
    for subpackage in subpackages:
        for path in sorted((PACKAGE / subpackage).rglob("*")):
            if path.suffix in (".py", ".html"):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
