"""A package's README and its script."""

import hashlib
import platform
import shlex
from datetime import timedelta
from pathlib import Path
from typing import Any

import jinja2

from longmc.labels import file_stem
from longmc.version import __version__

from ..config.bundled import bundled_studies
from ..config.document import read_document
from ..output.formats import joined_with_and, markdown_text
from ..output.selecting import rows_for
from ..output.tables import result_tables
from ..output.views import View, views_of
from ..plan import Plan
from ..results.rows import Row
from ..results.stored import StoredRun
from ..store.effort import elapsed_seconds
from .software import WHEEL
from .study_folder import STUDY, StudyFolder

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters.update(text=markdown_text, quoted=shlex.quote)


def script(study: StudyFolder) -> str:
    """Return the shell script that computes everything anew, and compares."""
    return _TEMPLATES.get_template("reproduce").render(_commands(study))


def readme(run: StoredRun, study: StudyFolder, pins: dict[str, str], notes: list[str]) -> str:
    """Return the README, with those notes at its end."""
    efforts = run.efforts()
    codes = run.plan.code.values()
    return _TEMPLATES.get_template("README.md").render(
        _commands(study) | _introduction(run.plan),
        plan=run.plan,
        pins=pins,
        version=__version__,
        foreign={k: v for code in codes if code.foreign for k, v in code.foreign.versions.items()},
        files={
            place.as_posix(): hashlib.sha256(data).hexdigest()
            for place, data in study.files_in_package()
        },
        tables=_tables(run),
        figures=_figures(run),
        has_failures=bool(run.summary.failures),
        started=run.origin["started"][:10],
        platform=run.provenance["platform"],
        machines=sorted({machine for effort in efforts for machine in effort.machines}),
        elapsed=_in_words(elapsed_seconds(efforts)),
        worked=_in_words(sum(effort.worker_seconds for effort in efforts)),
        notes=notes,
    )


def _introduction(plan: Plan) -> dict[str, str]:
    """Return the title, any bundled base, and what the study is about if that is sure to hold."""
    base = str(plan.config.get("extends") or "")
    file = bundled_studies().get(base)
    inherited = read_document(file).data if file else {}
    about = plan.config.get("about") or ""
    return {
        "title": plan.name if plan.title in ("", inherited.get("title")) else plan.title,
        "base": inherited.get("title", ""),
        "about": "" if plan.overrides or about == inherited.get("about") else about,
    }


def _commands(study: StudyFolder) -> dict[str, str]:
    """Return what the script and the README both say of how the study is run."""
    out = "../" * len(study.place.parts) + "recomputed"
    data = [word for name, file in study.data.items() for word in ("--data", f"{name}={file}")]
    return {
        "folder": study.place.as_posix(),
        "run": shlex.join(["longmc", "run", STUDY, "--out", out, *data]),
        "report": f"longmc report {out}",
        "wheel": WHEEL,
        "python": platform.python_version(),
    }


def _tables(run: StoredRun) -> list[dict[str, Any]]:
    tables = []
    for table in result_tables(run.plan, run.summary):
        layout = run.plan.tables.get(table.name)
        rows = rows_for(run.summary, layout, table.name) if layout else run.summary.rows
        title = "" if table.title == table.name else table.title
        shows = _sentences(title, _contents(rows), table.footnote())
        tables.append({"stem": file_stem(table.name), "shows": shows})
    return tables


def _figures(run: StoredRun) -> list[dict[str, Any]]:
    return [
        {"stem": file_stem(name), "shows": _sentences(view["title"], _drawn(run, view))}
        for name, view in views_of(run.plan, run.summary).items()
    ]


def _drawn(run: StoredRun, view: View) -> str:
    if view["kind"] == "distribution":
        return "The distribution of the estimates"
    if view["kind"] == "p_values":
        return "Rejection rates at every level, or power against true size"
    contents = _contents(rows_for(run.summary, view))
    if view["kind"] == "heatmap":
        return f"{contents}, as a heat map over {view['x']} and {view['y']}"
    return f"{contents}, against {view['x']}"


def _contents(rows: list[Row]) -> str:
    """Return words such as "The bias and sd of lw and gph"."""
    statistics = list(dict.fromkeys(row.statistic for row in rows))
    methods = list(dict.fromkeys(filter(None, (row.keys.get("estimator") for row in rows))))
    if not rows:
        return "No result"
    return f"The {joined_with_and(statistics)}" + (
        f" of {joined_with_and(methods)}" if methods else ""
    )


def _sentences(*parts: str) -> str:
    return " ".join(f"{part.strip().rstrip('.')}." for part in parts if part)


def _in_words(seconds: float) -> str:
    return (
        f"{seconds:.1f} seconds" if seconds < 60 else f"{timedelta(seconds=round(seconds))} (h:m:s)"
    )
