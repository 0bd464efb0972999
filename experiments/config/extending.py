"""The key extends: a study as a set of changes to another."""

from pathlib import Path
from typing import Any

from longmc.options import Place
from longmc.validation import suggestion

from .bundled import STUDY, bundled_studies
from .dependencies import texts_in
from .document import Document, read_document
from .inherited_views import (
    COMPARISONS,
    Offer,
    adapt_views,
    as_list,
    comparisons_of,
    usual_statistic,
)

_OF_KINDS = ("estimators", "tests")
_LABELLED = (*_OF_KINDS, "tables", "figures", "best")


def with_bases(document: Document, extending: tuple[Path, ...] = ()) -> Document:
    """Return a study merged into the one that it extends, if any. `extending` led to it."""
    if not isinstance(document.data, dict) or document.data.get("extends") is None:
        return document
    file = _base_file(document)
    if file.resolve() in extending:
        raise document.error(("extends",), f"{file.name} would extend itself")
    base = with_bases(read_document(file), (*extending, file.resolve()))
    if not isinstance(base.data, dict):
        raise base.error((), "a study is a mapping with the keys replications, grid, dgp, ...")
    base.data.pop("name", None)  # it would share the base's folder of results
    if any(file.parent.glob("published.*")) and "replications" in base.data:
        base.data.setdefault("published_replications", base.data["replications"])

    merged = Document(document.name, base.data, document.folder, dict(base.origins))
    merged.bases, merged.notes = [file, *base.bases], base.notes
    merged.written_in = base.written_in or {text: [base.folder] for text in texts_in(base.data)}
    for text in set(texts_in(document.data)):
        merged.written_in[text] = [document.folder, *merged.written_in.get(text, ())]
    before, own = Offer.of(base.data), Offer.of(document.data)
    for section in COMPARISONS:
        _keep_comparisons(merged, document, section)
    _merge(merged, document, merged.data, document.data, ())
    _drop_what_lost_its_estimator(merged, before, own)
    adapt_views(merged, before, kept_as_written=document.data)
    return merged


def _base_file(document: Document) -> Path:
    name = document.data["extends"]
    if not isinstance(name, str | Path):
        raise document.error(("extends",), "name one bundled paper or example, or one file")
    path, bundled = document.folder / Path(name).expanduser(), bundled_studies()
    if path.is_file():
        return path
    if str(name) in bundled:
        return bundled[str(name)]
    if (path / STUDY).is_file():
        return path / STUDY
    raise document.error(
        ("extends",),
        f"there is no file {path}, nor such a bundled study: {suggestion(name, bundled)}",
    )


def _merge(
    merged: Document, child: Document, target: dict[str, Any], changes: dict[str, Any], place: Place
) -> None:
    """Apply the child's changes to one mapping of the merged study, with their origins."""
    for key, value in changes.items():
        here = (*place, key)
        holds_a_kind = here == ("dgp",) or (len(here) == 2 and here[0] in _OF_KINDS)
        if holds_a_kind and isinstance(target.get(key), str) and isinstance(value, dict):
            target[key] = {"kind": target[key]}  # the short form, written out
        if value is None and key in target:
            del target[key]
        elif value is None and len(here) == 2 and here[0] in _LABELLED:
            raise child.error(here, f"there is no '{key}' to remove: {suggestion(key, target)}")
        elif isinstance(value, dict) and isinstance(target.get(key), dict):
            _merge(merged, child, target[key], value, here)
        else:
            target[key] = value
            merged.origins = {k: v for k, v in merged.origins.items() if k[: len(here)] != here}
            merged.origins[here] = child.name
            merged.origins |= {k: v for k, v in child.origins.items() if k[: len(here)] == here}


def _keep_comparisons(merged: Document, child: Document, section: str) -> None:
    """Add the base's ratios or contrasts after the child's own.

    One with the label of an entry of the child's gives that its statistics, if both compare alike.
    """
    own = dict(comparisons_of(child.data, section))
    if not own:
        return
    kept = []
    for label, entry in comparisons_of(merged.data, section):
        if label not in own:
            kept.append(entry)
        elif all(entry.get(side) == own[label].get(side) for side in ("of", "to")):
            usual = usual_statistic(entry, merged.data)
            both = [
                *as_list(entry.get("statistics", usual)),
                *as_list(own[label].get("statistics", usual)),
            ]
            own[label]["statistics"] = list(dict.fromkeys(map(str, both)))
        else:
            merged.notes.append(f"The base's {label} is replaced by yours, of the same label.")
    child.data[section] = [*as_list(child.data[section]), *kept]


def _drop_what_lost_its_estimator(merged: Document, before: Offer, own: Offer) -> None:
    """Remove the base's best labels, ratios and contrasts of estimators that were removed."""
    data = merged.data

    def removed() -> set[str]:
        return set(before.labels) - set(Offer.of(data).labels)

    for label, best in list((data.get("best") or {}).items()):
        if isinstance(best, dict) and label not in own.labels:
            source = best.get("estimator", label)
            if source in before.labels and all(
                source not in (data.get(k) or ()) for k in _OF_KINDS
            ):
                del data["best"][label]
                merged.notes.append(
                    f"The base's best of {source} is left out, with that estimator."
                )
    for section in COMPARISONS:
        entries = comparisons_of(data, section)
        lost = [
            label
            for label, entry in entries
            if label not in own.labels and {str(entry.get("of")), str(entry.get("to"))} & removed()
        ]
        if lost:
            data[section] = [entry for label, entry in entries if label not in lost]
            merged.notes.append(f"The base's {', '.join(lost)} is left out, with its estimator.")
