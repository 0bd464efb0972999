"""The studies that come with longmc: its papers and its examples."""

from pathlib import Path

from longmc import configs

BUNDLED = Path(configs.__file__).parent
STUDY = "study.yaml"
"""The name of the study in a paper's folder."""


def bundled_papers() -> dict[str, Path]:
    """Return the bundled papers' folders, in the order of the years that end their names."""
    folders = (study.parent for study in BUNDLED.glob(f"*/{STUDY}"))
    return {f.name: f for f in sorted(folders, key=lambda f: (f.name[-4:], f.name))}


def bundled_examples() -> dict[str, Path]:
    """Return the examples' files, by name."""
    return {path.stem: path for path in sorted(BUNDLED.glob("examples/*.yaml"))}


def bundled_studies() -> dict[str, Path]:
    """Return the file of every bundled paper and example, by name."""
    return {name: folder / STUDY for name, folder in bundled_papers().items()} | bundled_examples()


def study_file(given: Path) -> Path:
    """Return the file that a caller means. A file of that name comes before a bundled study."""
    return given if given.is_file() else bundled_studies().get(str(given), given)
